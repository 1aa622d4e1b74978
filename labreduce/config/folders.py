"""Which files of a folder may hold readings, where a config or a command names the folder of a logger's run."""

import os
import re
from pathlib import Path, PurePosixPath

from labreduce import limits
from labreduce.config.files import SHEET_ENDINGS, Reader, digest
from labreduce.config.zips import EXCEL_LOCK_PREFIX, MACOS_ZIP_LITTER
from labreduce.errors import InputError

_OTHER_ENDINGS = re.compile(r"|\.log|\.prn|\.out|\.\d.*")  # `run.001`, and `U=14.5mps` with no ending at all
_MARKS_OF_RESULTS = (".labreduce.json", ".labreduce-batch.json")
_OWN_TABLES = ("reduced.csv", "clean.csv", "table.csv")  # where the results were written among the logs


def may_hold_readings(name: str) -> bool:
    """Pictures, scripts, reports and hidden files are passed over."""
    path = PurePosixPath(name)
    is_hidden = any(part.startswith((".", EXCEL_LOCK_PREFIX)) or part == MACOS_ZIP_LITTER for part in path.parts)
    ending = path.suffix.lower()
    return not is_hidden and (ending in SHEET_ENDINGS or _OTHER_ENDINGS.fullmatch(ending) is not None)


def check_file_count(count: int) -> None:
    """Refuse more than one run may have."""
    if count > limits.LOG_FILES:
        raise InputError(f"there are more than the limit of {limits.LOG_FILES:,} files here. Name those of one run.")


def list_folder(folder: Path, reader: Reader) -> list[str]:
    """The paths from it, at any depth, but not within labreduce's own results.

    The reader records the list as if it were the folder's content, so that a batch notices a new log.
    """
    real = reader.aliases.get(folder, folder)
    if not reader.allows(real):
        raise InputError(f"{real} lies outside {reader.confine}, the folder given to --confine.")
    names: list[str] = []
    for folders_seen, (parent, folders, files) in enumerate(os.walk(real)):
        check_file_count(max(folders_seen, len(names)))
        has_results = any(mark in files for mark in _MARKS_OF_RESULTS)
        if has_results and folders_seen:
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        own = [name for name in files if not (has_results and name in _OWN_TABLES)]
        names += filter(may_hold_readings, (Path(parent, name).relative_to(real).as_posix() for name in own))
    reader.seen[folder] = digest(os.fsencode("\n".join(sorted(names))))
    return names
