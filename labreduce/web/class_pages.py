"""A class's page: the progress, what its sheets lack, the summary, each group's mark, and what goes back."""

from collections.abc import Sequence
from http import HTTPStatus
from pathlib import PurePosixPath
from typing import Any

from flask import Blueprint, g, redirect, render_template, request, send_from_directory, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response
from werkzeug.exceptions import Conflict, NotFound

from labreduce.batch.overrides import COMMENT, MARK
from labreduce.batch.state import FEEDBACK, SUMMARY_FIGURES
from labreduce.config.files import Reader
from labreduce.config.tree import tree_from_mapping
from labreduce.errors import InputError
from labreduce.experiments import experiment_of
from labreduce.marking.marks import MARKS_FILE, mark_text
from labreduce.marking.scheme import read_mark
from labreduce.marking.upload import FEEDBACK_ZIP, GRADES_FILE
from labreduce.report.html import served_policy
from labreduce.report.model import Block, plain_text
from labreduce.web import limits
from labreduce.web.class_questions import answers_to
from labreduce.web.forms import EXPERIMENT, FieldErrors
from labreduce.web.marking import REPORTS, REPORTS_ZIP, ClassJob, GroupLine
from labreduce.web.rigs import CONFIG_NAME
from labreduce.web.site import site, turn_of
from labreduce.web.start_page import address_of, download
from labreduce.web.tasks import recognise
from labreduce.web.uploads import Kind, Upload
from labreduce.web.wording import in_the_pages_words

blueprint = Blueprint("class", __name__, url_prefix="/classes/<upload_id>")

_GOING_BACK = {
    GRADES_FILE: "The gradebook, filled in",
    FEEDBACK_ZIP: "The feedback, for Moodle",
    MARKS_FILE: "The marks as a table",
}
_ADVICE_FOR_A_CONFIG = "Failed"  # the section of the summary that each group's own page stands in for


def _upload_and_job(upload_id: str) -> tuple[Upload, ClassJob]:
    site().require_answers()
    upload = site().uploads.get(g.visitor, upload_id, Kind.CLASS)
    return upload, site().job_of(upload)


def _line(job: ClassJob, name: str) -> GroupLine:
    for line in job.marked.groups if job.marked else ():
        if line.name == name:
            return line
    raise NotFound("The class has no such group. Open it from the summary.")


def _back_to(address: str) -> Response:
    return redirect(address, HTTPStatus.SEE_OTHER)


@blueprint.get("")
def page(upload_id: str) -> str:
    upload, job = _upload_and_job(upload_id)
    is_running, marked = job.is_running, job.marked  # in this order, since the job goes on meanwhile
    rig = site().rig_for(upload.experiment)
    return render_template(
        "class.html",
        upload=upload,
        is_running=is_running,
        marked=marked,
        error=job.error,
        summary=_sections(marked.summary) if marked else [],
        groups={line.label: line for line in marked.groups} if marked else {},
        going_back={path: label for path, label in _GOING_BACK.items() if (upload.folder / REPORTS / path).is_file()},
        rig=rig,
        lacks_overrides=bool(site().served.current().overrides) and not g.is_ta and not rig.overrides,
    )


def _sections(blocks: Sequence[Block]) -> list[list[Block]]:
    """Each from its heading on. The first has the table of groups."""
    sections: list[list[Block]] = []
    for block in blocks:
        if block.kind == "heading":
            sections.append([])
        sections[-1].append(block)
    return [section for section in sections if plain_text(section[0].runs) != _ADVICE_FOR_A_CONFIG]


@blueprint.get("/progress")
def progress(upload_id: str) -> dict[str, int]:
    _, job = _upload_and_job(upload_id)
    done, total = job.progress()
    return {"done": done, "total": total, "running": job.is_running}


@blueprint.post("/answers")
def answer(upload_id: str) -> Response:
    """For what the sheets lack; or, with `undo`, takes an answer back."""
    upload, job = _upload_and_job(upload_id)
    if "undo" in request.form:
        upload.answers = [one for one in upload.answers if one.key != request.form["undo"]]
    elif job.marked:
        rig = site().config_of(upload).whole_rig()
        name = rig.config.get(EXPERIMENT) or upload.experiment
        experiment = experiment_of(tree_from_mapping({EXPERIMENT: name}, Reader()), rig.reader()) if name else None
        upload.answers = [*upload.answers, *answers_to(job.marked.questions, request.form.to_dict(), experiment)]
    site().uploads.save(upload)
    return _back_to(address_of(upload))


@blueprint.get("/groups/<name>")
def group(upload_id: str, name: str) -> ResponseReturnValue:
    """The page of its sheet; or, if it has none that can be read, its mark alone."""
    upload, job = _upload_and_job(upload_id)
    if job.marked is None:
        return _back_to(address_of(upload))
    line = _line(job, name)
    try:
        sheet = _opened(upload, line) if line.sheet else None
    except InputError:
        sheet = None
    if sheet:
        return _back_to(address_of(sheet))
    problem = in_the_pages_words(line.message, None)
    return render_template("group.html", upload=upload, problem=problem, **about_a_group(upload, line.label))


def _opened(a_class: Upload, line: GroupLine) -> Upload:
    """The group's sheet as an upload of its own, which holds what the TA changes on it."""
    with turn_of(a_class):
        for upload in site().uploads.of(g.visitor):
            if (upload.parent, upload.name) == (a_class.id, line.label):
                return upload
        name, content = PurePosixPath(line.sheet).name, (a_class.folder / line.sheet).read_bytes()
        with site().uploads.receiving(g.visitor, name, content, kind=Kind.GROUP, parent=a_class.id) as upload:
            upload.name = line.label
            site().work_on(upload, recognise)
        return upload


def about_a_group(a_class: Upload, label: str) -> dict[str, Any]:
    """What group_mark.html shows."""
    job = site().job_of(a_class)
    is_running, line = job.is_running, job.line_of(label)
    if line is None or job.marked is None:
        return {}
    following = job.marked.groups[job.marked.groups.index(line) + 1 :]
    feedback = f"{FEEDBACK}/{line.name}"
    return {
        "a_class": a_class,
        "line": line,
        "next_line": next(iter(following), None),
        "is_running": is_running,
        "class_error": job.error,
        "by_hand": a_class.marks.get(label, {}),
        "feedback": feedback if (a_class.folder / REPORTS / f"{feedback}.html").is_file() else "",
        "mark_text": mark_text,
    }


@blueprint.post("/groups/<name>")
def set_mark(upload_id: str, name: str) -> Response:
    """A field that is sent empty is taken back, and one that is not sent stays."""
    upload, job = _upload_and_job(upload_id)
    label = _line(job, name).label
    sent = {key: request.form[key].replace("\r\n", "\n").strip() for key in (MARK, COMMENT) if key in request.form}
    if len(sent.get(COMMENT, "")) > limits.COMMENT_CHARACTERS:
        raise FieldErrors({COMMENT: f"This is longer than the limit of {limits.COMMENT_CHARACTERS} characters."})
    try:
        if sent.get(MARK):
            sent[MARK] = mark_text(read_mark(sent[MARK]))
    except InputError as error:
        raise FieldErrors({MARK: error.message}) from None
    by_hand = {key: text for key, text in (upload.marks.get(label, {}) | sent).items() if text}
    upload.marks = upload.marks | {label: by_hand}
    site().uploads.save(upload)
    return _back_to(url_for(".group", upload_id=upload.id, name=name))


@blueprint.get(f"/{CONFIG_NAME}")
def config(upload_id: str) -> Response:
    upload, _ = _upload_and_job(upload_id)
    return download(site().config_of(upload).text(), CONFIG_NAME)


@blueprint.get("/reports/<path:name>.html")
def report(upload_id: str, name: str) -> Response:
    upload, _ = _upload_and_job(upload_id)
    response = send_from_directory(upload.folder / REPORTS, f"{name}.html")
    response.headers["Content-Security-Policy"] = (
        f"{served_policy()}; form-action 'none'; base-uri 'none'; frame-ancestors 'self'"
    )
    return response


@blueprint.get("/figures/<name>.png")
def figure(upload_id: str, name: str) -> Response:
    upload, _ = _upload_and_job(upload_id)
    return send_from_directory(upload.folder / REPORTS / SUMMARY_FIGURES, f"{name}.png")


def _finished(upload_id: str) -> Upload:
    """Files that go out must have the TA's last change in them."""
    upload, job = _upload_and_job(upload_id)
    if job.is_running or job.error:
        raise Conflict("The class is not yet marked with your last change. Download this when it is.")
    return upload


@blueprint.get("/reports.zip")
def reports_zip(upload_id: str) -> Response:
    folder = _finished(upload_id).folder
    return send_from_directory(folder, REPORTS_ZIP, as_attachment=True, download_name="class reports.zip")


@blueprint.get("/back/<path:name>")
def going_back(upload_id: str, name: str) -> Response:
    if name not in _GOING_BACK:
        raise NotFound
    return send_from_directory(_finished(upload_id).folder / REPORTS, name, as_attachment=True)
