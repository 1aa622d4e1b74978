"""How labreduce knows its own files where a folder's manifest is lost, as it often is in a copy."""

import re
from pathlib import Path

from labreduce.limits import FILE_BYTES
from labreduce.report.formats import PDF_KEYWORD, ZIP_COMMENT
from labreduce.store import disk
from labreduce.store.manifest import PREVIOUS

# For each name, what every such file of labreduce's holds, and one from a word processor or a spreadsheet does not.
_SIGNATURES = {
    r"results\.json": rb'"labreduce":',
    r"report\.json": rb'\A\{"format":\d+,"title":',
    r"(reduced|clean|table(-\d+)?)\.csv": rb"\Aline,",
    r"report\.md": r"\nlabreduce \d\S+, numpy |\| Value ± standard uncertainty \|".encode(),
    r"summary\.md": rb"\A# Class summary\n",
    r"summary\.csv": rb"session,status,experiment,",
    r"cells\.json": rb'\A\{"tabs": ',
    r"marks\.csv": rb"\A(\xef\xbb\xbf)?label,",
    r"FAILED\.md": rb"# This session failed",
    r"session\.yaml": rb"Written by labreduce",
    r"\w+\.html": rb"default-src 'none'; img-src data:;",
    r"\w+\.pdf": rb"/Keywords ?\(%b\)" % PDF_KEYWORD.encode(),
    r"\w+\.docx": rb"%b\Z" % ZIP_COMMENT,
    r".+\.png": rb"pHYs(\x00\x00\x15\x88){2}",  # 5512 pixels to the metre, which is 140 to the inch
}
# What a batch copies or writes for each group has no signature, and is known by its place.
_OF_A_BATCH = re.compile(r"handed-in\.[a-z]+|(feedback|upload)/.+")
_WRITTEN_BY_EVERY_RUN = ("results.json", "summary.csv", "FAILED.md")  # one or another


def is_a_results_folder(folder: Path) -> bool:
    """Whether labreduce has written there."""
    return any(is_signed(folder, name) for name in _WRITTEN_BY_EVERY_RUN)


def is_signed(folder: Path, name: str) -> bool:
    """Whether a file in a results folder is one of labreduce's. It may have been edited since."""
    if _OF_A_BATCH.fullmatch(name):
        return True
    for names, signature in _SIGNATURES.items():
        if re.fullmatch(names, name.removeprefix(PREVIOUS)):
            return re.search(signature, disk.read_plain_file(folder / name, FILE_BYTES) or b"") is not None
    return False
