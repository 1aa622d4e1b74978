"""A report model to the files of a folder."""

from collections.abc import Collection
from dataclasses import replace
from itertools import zip_longest

from labreduce.report.markdown import to_markdown
from labreduce.report.model import Block, Document
from labreduce.report.stored import picture_content


def render(
    document: Document,
    formats: Collection[str],
    *,
    figures: bool = True,
    stem: str = "report",
    figure_folder: str = "figures",
) -> dict[str, bytes]:
    """The report's files, by name. Each figure is drawn once, and a format's libraries load only if it is asked for.

    Parameters
    ----------
    formats
        Any of `FORMATS`. Markdown is always written.
    figures
        Whether to draw the figures. Without them, their captions go too.
    stem, figure_folder
        The name of the report without its ending, and that of the subfolder for its figures.
    """
    images: dict[str, bytes] = {}
    if document.charts and figures:
        from labreduce.report.draw import draw_chart

        images = {chart.name: draw_chart(chart) for chart in document.charts}
    elif document.charts:
        document = _without_figures(document)
    files = {f"{figure_folder}/{name}.png": image for name, image in images.items()}
    files |= {f"{figure_folder}/{picture.file_name}": picture_content(picture) for picture in document.pictures}
    files[f"{stem}.md"] = to_markdown(document, figure_folder).encode()
    if "html" in formats:
        from labreduce.report.html import to_html

        files[f"{stem}.html"] = to_html(document, images).encode()
    if "pdf" in formats:
        from labreduce.report.pdf import to_pdf

        files[f"{stem}.pdf"] = to_pdf(document, images)
    if "docx" in formats:
        from labreduce.report.word import to_docx

        files[f"{stem}.docx"] = to_docx(document, images)
    return files


def _without_figures(document: Document) -> Document:
    """A heading with only figures under it goes too."""
    blocks = [block for block in document.blocks if block.kind != "figure"]
    kept = [block for block, following in zip_longest(blocks, blocks[1:]) if not _heads_nothing(block, following)]
    return replace(document, blocks=kept)


def _heads_nothing(block: Block, following: Block | None) -> bool:
    return following is not None and block.kind == following.kind == "heading" and block.level >= following.level > 1
