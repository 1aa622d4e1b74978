"""A sheet's page, and what its script and its links ask for."""

from functools import partial
from http import HTTPStatus
from importlib.util import find_spec
from pathlib import PurePosixPath

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response
from werkzeug.exceptions import Conflict, NotFound

from labreduce.report.formats import FORMATS, check_formats
from labreduce.tables.grid import Cell, cell_at
from labreduce.web import limits, tasks
from labreduce.web.class_pages import about_a_group
from labreduce.web.draft import OUT_OF_DATE
from labreduce.web.grid import Window
from labreduce.web.outcome import CHARTS, draw_stored_chart
from labreduce.web.site import site, turn_of
from labreduce.web.start_page import download
from labreduce.web.uploads import Kind, Upload

blueprint = Blueprint("sheet", __name__, url_prefix="/sheets/<upload_id>")

_FORMATS = [name for name in FORMATS if name != "pdf" or find_spec("typst")]  # PDF needs an extra


def _upload(upload_id: str) -> Upload:
    return site().uploads.get(g.visitor, upload_id, Kind.SHEET, Kind.BENCH, Kind.GROUP)


def _window() -> Window:
    return Window(sheet=request.args.get("sheet"), row=request.args.get("row", type=int))


def _cell() -> Cell | None:
    address = request.args.get("cell")
    return cell_at(request.args.get("sheet", ""), address) if address else None


def _is_stale(upload: Upload) -> bool:
    """Whether the window that asks shows the sheet otherwise than it is now. Call it within `turn_of`."""
    seen = request.headers.get("X-Revision")
    return bool(seen) and seen != site().draft_of(upload).revision


def _refuse_if_stale(upload: Upload) -> None:
    if _is_stale(upload):
        raise Conflict(OUT_OF_DATE)


def _render(upload: Upload, view: tasks.SheetView, was_stale: bool) -> str:
    group = about_a_group(site().uploads.get(g.visitor, upload.parent), upload.name) if upload.parent else {}
    return render_template(
        "sheet.html", upload=upload, view=view, was_stale=was_stale, stem=_download_stem(upload), **group
    )


@blueprint.get("")
def page(upload_id: str) -> ResponseReturnValue:
    upload = _upload(upload_id)
    if upload.parent and not site().job_of(site().uploads.get(g.visitor, upload.parent)).line_of(upload.name):
        return redirect(url_for("class.page", upload_id=upload.parent), HTTPStatus.SEE_OTHER)
    with turn_of(upload):
        return _render(upload, site().work_on(upload, partial(tasks.view_sheet, window=_window())), _is_stale(upload))


@blueprint.get("/revision")
def revision(upload_id: str) -> dict[str, str]:
    return {"revision": site().draft_of(_upload(upload_id)).revision}


@blueprint.get("/cell")
def cell_forms(upload_id: str) -> str:
    upload, cell = _upload(upload_id), _cell()
    if cell is None:
        raise NotFound
    with turn_of(upload):
        _refuse_if_stale(upload)
        view = site().work_on(upload, partial(tasks.view_cell, cell=cell))
    return render_template("cell.html", upload=upload, cell=cell, view=view, first_row=_window().row)


@blueprint.post("")
def correct(upload_id: str) -> str:
    """The page's fields send only what was typed, which is safe from any window. A cell's forms and Undo are not."""
    upload, cell = _upload(upload_id), _cell()
    form, sent = request.args.get("form", ""), request.form.to_dict()
    with turn_of(upload):
        was_stale = _is_stale(upload)
        if cell or form == "undo":
            _refuse_if_stale(upload)
        if form == "undo":
            view = site().work_on(upload, partial(tasks.undo, window=_window(), key=sent.get("key", "")))
        else:
            view = site().work_on(upload, partial(tasks.correct, window=_window(), form=form, cell=cell, sent=sent))
        upload.changes = view.changes
        site().uploads.save(upload)
    return _render(upload, view, was_stale)


@blueprint.get("/figures/<digest>.png")
def figure(upload_id: str, digest: str) -> Response:
    site().require_answers()
    upload = _upload(upload_id)
    try:
        chart = next(path for path in (upload.folder / CHARTS).iterdir() if path.name == digest).read_bytes()
    except (OSError, StopIteration):
        raise NotFound("That figure has been replaced.") from None
    image = site().pool.run(partial(draw_stored_chart, chart), limits.TASK_SECONDS, gives_way=True)
    return Response(image, mimetype="image/png", headers={"Cache-Control": f"private, max-age={limits.KEPT_SECONDS}"})


@blueprint.get("/report.<any(html, pdf, docx):ending>")
def report(upload_id: str, ending: str) -> Response:
    site().require_answers()
    upload = _upload(upload_id)
    check_formats([ending])
    with turn_of(upload):
        _refuse_if_stale(upload)
        content = site().work_on(upload, partial(tasks.report_file, ending=ending))
    return download(content, f"{_download_stem(upload)}.{ending}")


@blueprint.get("/session.zip")
def session_zip(upload_id: str) -> Response:
    site().require_answers()
    upload = _upload(upload_id)
    with turn_of(upload):
        _refuse_if_stale(upload)
        content = site().work_on(upload, partial(tasks.session_zip, formats=_FORMATS))
    return download(content, f"{_download_stem(upload)}.zip")


def _download_stem(upload: Upload) -> str:
    return f"{PurePosixPath(upload.file).stem} report"
