"""What to make of the files that are dropped: a config, a gradebook, a sheet, a logger's run or a class."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from flask import g
from werkzeug.exceptions import RequestEntityTooLarge

from labreduce.config.files import CONFIG_ENDINGS
from labreduce.errors import InputError
from labreduce.loggers import are_one_run, as_archive
from labreduce.loggers.files import files_in_archive
from labreduce.marking.gradebook import fill_gradebook
from labreduce.marking.scheme import KEY as SCHEME_KEY
from labreduce.marking.scheme import read_scheme
from labreduce.web import limits
from labreduce.web.site import site, turn_of
from labreduce.web.tasks import recognise
from labreduce.web.uploads import Kind, Upload, new_id, write_files

_ZIP = ".zip"


def take(files: Mapping[str, bytes]) -> Upload | None:
    """The sheet or the class that the files make, by their names. None if there is only a rig's config."""
    configs = [name for name in files if PurePosixPath(name).suffix.lower() in CONFIG_ENDINGS]
    others = {name: content for name, content in files.items() if name not in configs}
    if len(configs) > 1:
        raise InputError("drop one config at a time. It must stand alone, and name no other file.")
    for name in configs:
        _open_rig(name, files[name])
    if not others:
        return None
    name, content = next(iter(others.items()))
    if len(others) == 1 and not name.lower().endswith(_ZIP):
        return open_sheet(name, _within(limits.SHEET_BYTES, content))
    if len(others) > 1:
        name, content = f"{len(others)} files{_ZIP}", as_archive(others)
    if site().pool.run(partial(_is_a_loggers_run, _within(limits.ZIP_BYTES, content)), limits.TASK_SECONDS):
        return open_sheet(name, content)
    return _open_class(name, content)


def _within(limit: int, content: bytes) -> bytes:
    if len(content) > limit:
        raise RequestEntityTooLarge
    return content


def _is_a_loggers_run(archive: bytes) -> bool:
    """Whatever is wrong with a zip is left for the batch to tell."""
    with suppress(InputError), files_in_archive(archive, ()) as files:
        return are_one_run({file.name: file.read() for file in files})
    return False


def open_sheet(name: str, content: bytes, **fields: Any) -> Upload:
    """A file that cannot be read is not kept."""
    with site().uploads.receiving(g.visitor, name, content, **fields) as upload, turn_of(upload):
        upload.experiment = site().work_on(upload, recognise)
    return upload


def _open_class(name: str, content: bytes) -> Upload:
    site().require_answers()
    experiment = site().rig_for().experiment
    with site().uploads.receiving(g.visitor, name, content, kind=Kind.CLASS, experiment=experiment) as upload:
        site().job_of(upload)
    return upload


def _open_rig(name: str, content: bytes) -> None:
    """It takes the place of the visitor's earlier config for the same experiment."""
    site().require_answers()
    uploads = site().uploads
    with uploads.receiving(g.visitor, name, _within(limits.FORM_BYTES, content)) as upload, turn_of(upload):
        try:
            upload.experiment, upload.kind = site().rig_in(upload).experiment, Kind.RIG
        except InputError as error:
            raise InputError(f"this config cannot be used. {error}".replace("data/", "")) from None
    for other in uploads.of(g.visitor):
        if other.kind is Kind.RIG and other is not upload and other.experiment == upload.experiment:
            uploads.delete(other)


def add_gradebook(a_class: Upload, content: bytes) -> None:
    """One that cannot be filled in is refused, and the earlier one stays."""
    assignment = read_scheme(site().rig_for(a_class.experiment).config.get(SCHEME_KEY) or {}).assignment
    check = partial(fill_gradebook, _within(limits.SHEET_BYTES, content), [], assignment)
    site().pool.run(check, limits.TASK_SECONDS)
    earlier, path = a_class.gradebook, f"gradebook-{new_id()}.csv"
    write_files(a_class.folder, {path: content})
    a_class.gradebook = path
    site().uploads.save(a_class)
    if earlier:
        with suppress(OSError):
            (a_class.folder / earlier).unlink()
