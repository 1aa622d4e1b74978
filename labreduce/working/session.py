"""The check of the working as one step of a run: where its cells come from, and what it adds to the findings."""

import re
from collections.abc import Collection

from labreduce.analysis.outcome import Analysis
from labreduce.config.files import Reader
from labreduce.config.schema import DataKeys
from labreduce.declare import Finding, note, warning
from labreduce.errors import InputError, quoted
from labreduce.limits import FILE_BYTES
from labreduce.tables.cell_formulas import CellFormulas, workbook_formulas
from labreduce.tables.data_files import Contents, DataFile
from labreduce.tables.grid import Trait
from labreduce.tables.headers import name_key, split_unit
from labreduce.tables.table import Table
from labreduce.working.check import WholeFile, check_working
from labreduce.working.formulas import Formulas
from labreduce.working.records import CheckedStep, Verdict

_DISAGREES = "column_disagrees"
_COLUMN_THAT_DIFFERS = re.compile(r"column '(.+?)' differs")


def checked_steps(analysis: Analysis, reader: Reader, opened: DataFile | None) -> list[CheckedStep]:
    """Each wrong step is also added to the findings, once. `opened` is the only data file, if it has been read."""
    config = analysis.dataset.sheet.config
    if not config.settings.checks_working:
        return []

    def whole_file(table: Table) -> WholeFile:
        if not table.content_hash:  # it was given in Python
            return WholeFile(Contents([], []), Formulas())
        source = config.settings.data[table.source_index]
        everything = DataKeys(
            file=source.file,
            encoding=source.encoding,
            separator=source.separator,
            decimal=source.decimal,
            cells=source.cells,
        )
        path = config.tree.path(source.file, *config.key_of_source(table.source_index))
        try:
            contents = (opened or DataFile.read(reader.read(path, FILE_BYTES), everything)).contents(everything)
            has_formulas = any(sheet.having(Trait.CALCULATED).any() for sheet in contents.sheets)
            stored = workbook_formulas(reader.read(path, FILE_BYTES)) if has_formulas else CellFormulas()
        except InputError:  # a `sheet` or a `range` may be there to keep clear of what is past a limit
            return WholeFile(Contents([], []), Formulas())
        return WholeFile(contents, Formulas(stored))

    try:
        steps = check_working(analysis, whole_file)
    except (InputError, ArithmeticError, LookupError, ValueError):  # the results must not be lost for it
        analysis.findings.append(note("inferred", "The working on this sheet could not be checked."))
        return []
    judged = {name_key(step.header) for step in steps if step.verdict is not Verdict.UNCHECKED}
    analysis.findings[:] = [one for one in analysis.findings if not _is_told_better(one, judged)]
    analysis.findings += [warning(_DISAGREES, message_on(one)) for one in steps if one.verdict is Verdict.WRONG]
    return steps


def _is_told_better(finding: Finding, headers: Collection[str]) -> bool:
    """`headers` are the keys of those with a verdict. A header as typed lacks any unit that stands in a row below."""
    named = _COLUMN_THAT_DIFFERS.search(finding.message) if finding.code == _DISAGREES else None
    return named is not None and any(name_key(text) in headers for text in (named[1], split_unit(named[1])[0]))


def message_on(step: CheckedStep) -> str:
    """The finding for a wrong step."""
    return f"Your working for {quoted(step.header)} has a mistake. {step.explanation} The results do not use it."
