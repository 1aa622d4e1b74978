"""The report formats that can be asked for."""

from collections.abc import Collection
from importlib.util import find_spec

from labreduce.errors import InputError, quoted, suggestion

FORMATS = ("md", "html", "pdf", "docx")
# By these a PDF and a Word report are known for labreduce's. Another program that saves the file drops them.
PDF_KEYWORD, ZIP_COMMENT = "labreduce", b"labreduce"


def check_formats(formats: Collection[str]) -> tuple[str, ...]:
    """The formats to write, from `"md,html"` or a list. Markdown is always among them."""
    words = formats.split(",") if isinstance(formats, str) else formats
    wanted = {"md", *(word.strip().lower() for word in words if word.strip())}
    unknown = sorted(wanted - set(FORMATS))
    if unknown:
        raise InputError(f"{quoted(unknown[0])} is not a report format. {suggestion(unknown[0], FORMATS)}")
    if "pdf" in wanted and find_spec("typst") is None:
        raise InputError('PDF output needs the pdf extra. In the labreduce folder, run: pip install ".[pdf]"')
    return tuple(name for name in FORMATS if name in wanted)
