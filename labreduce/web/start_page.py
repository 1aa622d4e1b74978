"""The first step: a file, pasted cells or an example."""

from http import HTTPStatus

from flask import Blueprint, g, redirect, render_template, request, url_for
from werkzeug import Response
from werkzeug.exceptions import RequestEntityTooLarge

from labreduce.config.files import REPORT_ENDINGS, SHEET_ENDINGS
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.web import limits
from labreduce.web.site import site, turn_of
from labreduce.web.tasks import first_answers
from labreduce.web.uploads import RigFile, example, example_titles

blueprint = Blueprint("start", __name__)

TOO_LARGE = (
    f"That is too large. A sheet may have {limits.SHEET_BYTES / MEGABYTE:g} MB, a class's zip "
    f"{limits.ZIP_BYTES / MEGABYTE:g} MB, and pasted cells {limits.FORM_BYTES / MEGABYTE:g} MB."
)
_ZIP = ".zip"
_PASTED = "pasted.tsv"


def render(error: str = "") -> str:
    endings = ",".join((*SHEET_ENDINGS, *REPORT_ENDINGS, _ZIP))
    return render_template("start.html", error=error, rig=site().rig, examples=example_titles(), endings=endings)


@blueprint.get("/")
def page() -> str:
    return render()


@blueprint.post("/drop")
def drop() -> Response:
    request.max_content_length = limits.ZIP_BYTES + limits.FORM_BYTES
    file = request.files.get("file")
    if file is None or not file.filename:
        raise InputError("choose a file first.")
    is_a_class = file.filename.lower().endswith(_ZIP)
    limit = limits.ZIP_BYTES if is_a_class else limits.SHEET_BYTES
    content = file.read(limit + 1)
    if len(content) > limit:
        raise RequestEntityTooLarge
    return _open_class(file.filename, content) if is_a_class else _open_sheet(file.filename, content, site().rig)


@blueprint.post("/paste")
def paste() -> Response:
    cells = request.form.get("cells", "")
    if not cells.strip():
        raise InputError("copy the cells in your spreadsheet, with their headers, and paste them here.")
    return _open_sheet(_PASTED, cells.encode(), site().rig)


@blueprint.post("/example")
def try_example() -> Response:
    name = request.form.get("name", "")
    if name not in example_titles():
        raise InputError("choose an example first.")
    return _open_sheet(*example(name))


@blueprint.post("/delete/<upload_id>")
def delete(upload_id: str) -> Response:
    upload = site().uploads.get(g.visitor, upload_id)
    job = site().marking.jobs.get(upload)
    if job:
        job.pool.close()
    with turn_of(upload):
        site().uploads.delete(upload)
    return redirect(url_for(".page"), HTTPStatus.SEE_OTHER)


def _open_sheet(name: str, content: bytes, rig: RigFile) -> Response:
    """A file that cannot be read is not kept."""
    with site().uploads.receiving(g.visitor, name=name, content=content, rig=rig) as upload, turn_of(upload):
        upload.answers = site().work_on(upload, first_answers)
    return redirect(url_for("sheet.page", upload_id=upload.id), HTTPStatus.SEE_OTHER)


def _open_class(name: str, content: bytes) -> Response:
    with site().uploads.receiving(g.visitor, name=name, content=content, rig=site().rig) as upload:
        site().marking.start(upload)
    return redirect(url_for("class.page", upload_id=upload.id), HTTPStatus.SEE_OTHER)
