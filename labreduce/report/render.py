"""A report model to the files of a folder."""

from collections.abc import Collection
from dataclasses import replace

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
    document = replace(document, blocks=[b for b in document.blocks if b.kind != "figure" or b.name in images])
    files = {f"{folder}/{name}.png": image for name, image in images.items()}
    files[f"{stem}.md"] = to_markdown(document, folder).encode()
    if "html" in formats:
        from labreduce.report.html import to_html

        files[f"{stem}.html"] = to_html(document, images).encode()
    if "pdf" in formats:
        from labreduce.report.pdf import to_pdf

        files[f"{stem}.pdf"] = to_pdf(document, images)
    return files
