"""The table that readings are typed into, and the checks that follow it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from flask import Blueprint, g, render_template, request
from werkzeug import Response

from labreduce.detect.data_sheet import DataSheet
from labreduce.tables.grid import address
from labreduce.web import bench, limits
from labreduce.web.site import site, turn_of
from labreduce.web.start_page import download
from labreduce.web.uploads import Kind, Upload

blueprint = Blueprint("bench", __name__, url_prefix="/benches/<upload_id>")

_FEWEST_ROWS, _SPARE_ROWS = 6, 2  # that the table shows


def _upload_and_sheet(upload_id: str) -> tuple[Upload, DataSheet]:
    upload = site().uploads.get(g.visitor, upload_id, Kind.BENCH)
    assert upload.data_sheet
    return upload, upload.data_sheet


def _view(upload: Upload, sheet: DataSheet, typed: Mapping[str, str]) -> bench.BenchView:
    return site().work_on(upload, partial(bench.view_bench, sheet=sheet, readings=upload.readings, typed=typed))


@blueprint.get("")
def page(upload_id: str) -> str:
    upload, sheet = _upload_and_sheet(upload_id)
    with turn_of(upload):
        view = _view(upload, sheet, {})
    shown = min(max(len(upload.readings) + _SPARE_ROWS, _FEWEST_ROWS), limits.BENCH_ROWS)
    rows = [*upload.readings, *[[""] * len(sheet.columns)] * (shown - len(upload.readings))]
    top = bench.first_row(sheet)
    return render_template("bench.html", upload=upload, sheet=sheet, view=view, rows=rows, top=top, address=address)


@blueprint.post("")
def type_in(upload_id: str) -> dict[str, Any]:
    """The form has only what was typed since the last time: cells by their addresses, and blanks by their keys.

    The cells are stored before they are checked, so they are safe whatever comes of that. The answer has every value,
    with those that were typed in another window.
    """
    upload, sheet = _upload_and_sheet(upload_id)
    blanks = {blank.key: request.form[blank.key] for blank in sheet.blanks if blank.key in request.form}
    cells = {name: text for name, text in request.form.items() if name not in blanks}
    with turn_of(upload):
        upload.readings = bench.with_cells(upload.readings, sheet, cells)
        site().uploads.save(upload)
        view = _view(upload, sheet, blanks)
        if blanks:
            upload.changes = view.changes
            site().uploads.save(upload)
        rows = enumerate(upload.readings, bench.first_row(sheet))
    values = {address(row, column): text for row, texts in rows for column, text in enumerate(texts)}
    return {
        "values": values | view.blanks,
        "errors": view.errors,
        "suspects": view.suspects,
        "leftOut": view.left_out,
        "checks": render_template("bench_checks.html", upload=upload, view=view),
    }


@blueprint.get("/readings.xlsx")
def workbook(upload_id: str) -> Response:
    upload, sheet = _upload_and_sheet(upload_id)
    with turn_of(upload):
        content = site().work_on(upload, partial(bench.readings_workbook, sheet=sheet, readings=upload.readings))
    return download(content, "readings.xlsx")
