"""A report model to the files of a folder."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from labreduce.report.markdown import to_markdown
from labreduce.report.model import Document


def render(
    document: Document, formats: Collection[str], figures: bool = True, stem: str = "report", folder: str = "figures"
) -> dict[str, bytes]:
    """Markdown is always written. Each format's libraries are loaded only if it is asked for."""
    images: dict[str, bytes] = {}
    if figures and document.charts:
        from labreduce.report.draw import draw_chart

        images = {chart.name: draw_chart(chart) for chart in document.charts}
    document = document if len(images) == len(document.charts) else _without_figures(document)
    files = {f"{folder}/{name}.png": image for name, image in images.items()}
    files[f"{stem}.md"] = to_markdown(document, folder).encode()
    if "html" in formats:
        from labreduce.report.html import to_html

        files[f"{stem}.html"] = to_html(document, images).encode()
    if "pdf" in formats:
        from labreduce.report.pdf import to_pdf

        files[f"{stem}.pdf"] = to_pdf(document, images)
    return files


def _without_figures(document: Document) -> Document:
    """A heading with only figures under it goes too."""
    blocks = [block for block in document.blocks if block.kind != "figure"]
    bare = {id(a) for a, b in pairwise(blocks) if a.kind == b.kind == "heading" and a.level == b.level}
    return replace(document, blocks=[block for block in blocks if id(block) not in bare])
