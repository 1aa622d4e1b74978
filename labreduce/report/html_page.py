"""The frame of an HTML file that stands alone: a report, or a group's feedback."""

from html import escape

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}
{script}
</body>
</html>
"""


def html_page(*, title: str, policy: str, style: str, body: str, script: str = "") -> str:
    """`title` is text, and `body` is HTML. `policy` says what the browser may fetch and run."""
    script = f"<script>{script}</script>" if script else ""
    return _PAGE.format(policy=policy, title=escape(title), style=style, body=body, script=script)
