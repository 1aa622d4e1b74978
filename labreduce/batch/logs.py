"""A group's folder of a logger's files is one hand-in."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from labreduce.batch.hand_ins import ZIP_ENDING, HandIn, HandIns
from labreduce.batch.senders import Parts, shared_depth
from labreduce.config.files import digest

# Which of some sets of files, each given as one hand-in, are a logger's run. Only a worker may open them to see.
FindRuns = Callable[[Sequence[HandIn]], list[HandIn]]


def join_logs(found: HandIns, find_runs: FindRuns) -> None:
    """Put one hand-in in place of each run's files. A run within one folder comes before one across folders."""
    joined: set[HandIn] = set()
    for run in find_runs(list(_candidates(found))):
        if joined.isdisjoint(run.members):
            joined.update(run.members)
            found.sheets.append(run)
            if sender := found.named.get(run.members[0]):
                shared = shared_depth([found.named[member].details for member in run.members])
                found.named[run] = replace(sender, details=(*sender.details[:shared], "logs"))
    found.sheets = [sheet for sheet in found.sheets if sheet not in joined]


def _candidates(found: HandIns) -> Iterator[HandIn]:
    """A logger's files have one ending, so a workbook of working beside them stays a sheet of its own."""
    by_folder: dict[tuple[Parts, Parts, str], list[HandIn]] = defaultdict(list)
    by_group: dict[tuple[Parts, str], list[HandIn]] = defaultdict(list)
    for sheet in found.sheets:
        if found.whose(sheet) and not (sheet.error or sheet.is_report):
            by_folder[found.whose(sheet), sheet.names[:-1], sheet.ending].append(sheet)
            by_group[found.whose(sheet), sheet.ending].append(sheet)
    sets = dict.fromkeys(map(tuple, (*by_folder.values(), *by_group.values())))
    return (_as_one(members) for members in sets if len(members) > 1)


def _as_one(members: tuple[HandIn, ...]) -> HandIn:
    """It is named for the folder that holds them all."""
    first = members[0]
    folders = first.names[: shared_depth([member.names[:-1] for member in members])]
    one = HandIn(first.file, (*folders, f"logs{ZIP_ENDING}"), members=members)
    listed = "\n".join(f"{name} {member.sha256}" for name, member in one.members_by_name.items())
    return replace(one, sha256=digest(listed.encode()))
