"""`labreduce report`: figures and reports again from a results folder alone."""

import os
from dataclasses import dataclass
from pathlib import Path

from labreduce.errors import InputError
from labreduce.limits import MEGABYTE, REPORT_BYTES
from labreduce.report.formats import FORMATS, check_formats
from labreduce.report.model import Document
from labreduce.report.render import render
from labreduce.report.stored import load_document
from labreduce.store import disk
from labreduce.store.folder import open_folder, recover

_STORED = "report.json"


@dataclass(frozen=True)
class Redrawn:
    """The formats that were written, and what the user should be told."""

    formats: tuple[str, ...]
    notices: list[str]


def redraw(out: Path, formats: str | None) -> Redrawn:
    """Write the reports in the formats asked for (`"html,pdf"`), and in those that labreduce wrote there before."""
    notices = recover(out)
    if not os.path.lexists(out / _STORED):
        raise InputError("there is no report.json here. Give a folder that `labreduce run` or `fit` wrote.", str(out))
    with open_folder(out) as folder:
        document = _read_document(out / _STORED)
        present = [ending for ending in FORMATS if folder.owns(f"report.{ending}")]
        wanted = check_formats([*(formats or "").split(","), *present])
        try:
            files = render(document, wanted)
        except InputError as error:
            raise error.at(str(out / _STORED)) from None
        folder.add(files)
    return Redrawn(wanted, notices + folder.notices)


def _read_document(path: Path) -> Document:
    content = disk.read_plain_file(path, REPORT_BYTES)
    if content is None:
        raise InputError(
            f"this must be an ordinary file, not a link, that you may read and that is within the limit of "
            f"{REPORT_BYTES // MEGABYTE} MB.",
            str(path),
        )
    return load_document(content, str(path))
