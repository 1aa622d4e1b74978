"""The first page: the ways to start, and all that this visitor has on the server."""

import io
from functools import partial
from http import HTTPStatus
from importlib.util import find_spec
from pathlib import PurePosixPath
from typing import Any

import segno
from flask import Blueprint, g, jsonify, redirect, render_template, request, send_file, url_for
from werkzeug import Response
from werkzeug.exceptions import NotFound

from labreduce.config.files import CONFIG_ENDINGS, REPORT_ENDINGS, SHEET_ENDINGS
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.report.formats import check_formats
from labreduce.web import bench, drops, limits
from labreduce.web.rigs import CONFIG_NAME, config_text, example_sheet, example_titles
from labreduce.web.site import site, turn_of
from labreduce.web.uploads import Kind, Upload, new_id

blueprint = Blueprint("start", __name__)

TOO_LARGE = (
    f"That is too large. A sheet may have {limits.SHEET_BYTES / MEGABYTE:g} MB, a class's zip "
    f"{limits.ZIP_BYTES / MEGABYTE:g} MB, and pasted cells {limits.FORM_BYTES / MEGABYTE:g} MB."
)
_ENDINGS = ",".join((*SHEET_ENDINGS, *REPORT_ENDINGS, *CONFIG_ENDINGS, ".zip"))
_PASTED = "pasted.tsv"
_PAGES = {Kind.SHEET: "sheet.page", Kind.GROUP: "sheet.page", Kind.BENCH: "bench.page", Kind.CLASS: "class.page"}


def address_of(upload: Upload) -> str:
    """That of its page. A config has none but the first."""
    return url_for(_PAGES[upload.kind], upload_id=upload.id) if upload.kind in _PAGES else url_for("start.page")


def for_every_page() -> dict[str, Any]:
    """What the templates need of the visitor and the server."""
    own = [upload for upload in site().uploads.of(g.visitor) if not upload.parent]
    return {"own_uploads": own, "address_of": address_of, "endings": _ENDINGS, "has_pdf": bool(find_spec("typst"))}


def render(error: str = "") -> str:
    """Pasted cells that were refused are still in their box."""
    is_a_paste = request.endpoint == "start.paste" and (request.content_length or 0) <= limits.FORM_BYTES
    return render_template(
        "start.html",
        error=error,
        pasted=request.form.get("cells", "") if is_a_paste else "",
        rig=site().rig_for(),
        examples=example_titles(),
        has_finished="finished" in request.args,
    )


def go_to(address: str) -> Response:
    """The script asks for the address alone, so that the page is not made twice."""
    if request.accept_mimetypes.best == "application/json":
        return jsonify(location=address)
    return redirect(address, HTTPStatus.SEE_OTHER)


@blueprint.get("/")
def page() -> str:
    return render()


@blueprint.post("/drop")
def drop() -> Response:
    """`on` is the upload whose page they were dropped on. On a class's page, a CSV file is its gradebook."""
    request.max_content_length = limits.ZIP_BYTES + limits.FORM_BYTES
    files = {file.filename: file.read() for file in request.files.getlist("file") if file.filename}
    if not 0 < len(files) <= limits.FILES:
        raise InputError(f"drop at most {limits.FILES} files, or a zip." if files else "choose a file first.")
    here = next((upload for upload in site().uploads.of(g.visitor) if upload.id == request.args.get("on")), None)
    if here and here.kind is Kind.CLASS and [PurePosixPath(name).suffix.lower() for name in files] == [".csv"]:
        drops.add_gradebook(here, *files.values())
        return go_to(address_of(here))
    shown = drops.take(files) or here
    return go_to(address_of(shown) if shown else url_for(".page"))


@blueprint.post("/paste")
def paste() -> Response:
    cells = request.form.get("cells", "")
    if not cells.strip():
        raise InputError("copy the cells in your spreadsheet, with their headers, and paste them here.")
    return go_to(address_of(drops.open_sheet(_PASTED, cells.encode())))


@blueprint.post("/example")
def try_example() -> Response:
    name = request.form.get("name", "")
    if name not in example_titles():
        raise InputError("choose an example first.")
    return go_to(address_of(drops.open_sheet(*example_sheet(name), example=name)))


@blueprint.post("/bench")
def open_bench() -> Response:
    sheet = site().pool.run(partial(bench.sheet_for, site().rig_for()), limits.TASK_SECONDS)
    fields = {"kind": Kind.BENCH, "experiment": sheet.experiment, "data_sheet": sheet}
    with site().uploads.receiving(g.visitor, bench.FILE, b"", **fields) as upload:
        upload.name = f"Typed readings: {sheet.title}"
    return go_to(address_of(upload))


@blueprint.get("/data-sheet.<any(xlsx, pdf):ending>")
def data_sheet(ending: str) -> Response:
    check_formats([ending] if ending == "pdf" else [])
    content = site().pool.run(partial(bench.empty_sheet, site().rig_for(), ending), limits.TASK_SECONDS)
    return download(content, f"data sheet.{ending}")


@blueprint.get(f"/{CONFIG_NAME}")
def rig_config() -> Response:
    """Without the overrides, which are for a class's page alone."""
    site().require_answers()
    rig = site().rig_for()
    if not rig:
        raise NotFound("There is no rig's config here yet. Drop one.")
    return download(config_text(rig.as_written), CONFIG_NAME)


@blueprint.get("/link.svg")
def link_code() -> Response:
    if not site().link:
        raise NotFound
    stream = io.BytesIO()
    segno.make_qr(site().link, error="m").save(stream, kind="svg", omitsize=True, light="#fff")
    return Response(stream.getvalue(), mimetype="image/svg+xml")


def download(content: bytes, name: str) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)


@blueprint.post("/remove/<upload_id>")
def remove(upload_id: str) -> Response:
    _delete(site().uploads.get(g.visitor, upload_id))
    return go_to(url_for(".page"))


@blueprint.post("/delete/<upload_id>")
def finish(upload_id: str) -> Response:
    """Everything of this visitor's goes, and the next person at the browser is somebody else."""
    site().uploads.get(g.visitor, upload_id)
    for upload in site().uploads.of(g.visitor):
        _delete(upload)
    g.visitor, g.is_ta = new_id(), False
    response = go_to(url_for(".page", finished=1))
    response.headers["Clear-Site-Data"] = '"cache"'
    return response


def _delete(upload: Upload) -> None:
    site().marking.cancel(upload)
    with turn_of(upload):
        site().uploads.delete(upload)
