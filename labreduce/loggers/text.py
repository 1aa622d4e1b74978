"""Logs in delimited text, LabVIEW's .lvm among them. Only the top is read cell by cell; pandas reads the samples."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from labreduce.config.files import decode
from labreduce.config.schema import DataKeys
from labreduce.errors import InputError
from labreduce.limits import COLUMNS, LARGEST_NUMBER
from labreduce.loggers.log import CLOCK, Log, check_samples, dimension_of
from labreduce.loggers.stretches import FEWEST_SAMPLES
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Array, thin
from labreduce.quantities.numbers import read_number
from labreduce.tables.grid import EMPTY, NUMBER, WORDS, mark_cell
from labreduce.tables.headers import Header, is_unit_row, read_headers
from labreduce.tables.table import COMMA, POINT
from labreduce.tables.text_files import cut_spaced_headers, find_separator, named_separator, split_line

# The top of a file, and the samples under it.

_TOP_BYTES = 65_536
_TOP_LINES = 240  # among which the samples must start
_BARE_RETURN = re.compile(rb"\r(?!\n)")
_ANY_LINE_END = re.compile(r"\r*\n|\r")
_PLAIN_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_TIME_OF_DAY = re.compile(r"(?:(?P<hours>\d+):)?(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+)?) ?(?P<half>[AP]M)?")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
_STAMPS_READ = 200  # the times between them are interpolated
_HOUR, _DAY = 3600, 86_400  # s
_FOOTER_LINES = 5
_LINES_COMPARED = 3  # to find the length of a whole last line
_NUMBERS_IN_A_CHANNEL = 0.5  # of its cells that are filled
_CELLS_LOOKED_AT = 50  # of a column, to tell what it holds


class _Text(NamedTuple):
    """`content` has a line feed at the end of each line, in an encoding that extends ASCII."""

    content: bytes
    encoding: str
    top: list[str]

    @classmethod
    def of(cls, content: bytes, encoding: str | None) -> "_Text":
        start = content[:_TOP_BYTES]
        if encoding or b"\0" in start or _BARE_RETURN.search(start[:-1]):
            content = _ANY_LINE_END.sub("\n", decode(content, encoding)[0]).encode()
            start, encoding = content[:_TOP_BYTES], "utf-8"
        lines = start.split(b"\n", _TOP_LINES)
        is_whole = len(content) <= _TOP_BYTES and len(lines) <= _TOP_LINES
        top, encoding = decode(b"\n".join(lines if is_whole else lines[:-1]), encoding)
        return cls(content, encoding.removesuffix("-sig"), [line.rstrip("\r") for line in top.split("\n")])

    def frame(self, first_line: int, width: int, separator: str, decimal: str) -> pd.DataFrame:
        """The first `width` columns, from a line that counts from 0."""
        stream = io.BytesIO(self.content)
        for _ in range(first_line):
            stream.readline()
        options = {"sep": r"\s+"} if separator == " " else {"sep": separator, "skipinitialspace": True}
        columns = list(range(width))
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):  # a word among numbers
            return pd.read_csv(
                stream,
                header=None,
                names=columns,
                usecols=columns,
                index_col=False,
                decimal=decimal,
                encoding=self.encoding,
                encoding_errors="replace",
                **options,
            )

    @property
    def is_cut_short(self) -> bool:
        """Whether the logger was stopped in the middle of its last line."""
        *whole, last = self.content[-_TOP_BYTES:].rsplit(b"\n", _LINES_COMPARED + 1)[1:] or [b""]
        return bool(last.strip() and whole) and len(last) < min(len(line.rstrip(b"\r")) for line in whole)


def _log_of(name: str, frame: pd.DataFrame, headers: list[Header], decimal: str) -> tuple[Log, pd.DataFrame]:
    """The log, and the lines among its samples that are no samples."""
    check_samples(frame.size)
    columns = {position: _numbers(frame[position], decimal) for position in frame}
    numeric = [column for column in columns.values() if column is not None]
    if not numeric:
        raise InputError("there are no columns of numbers here.")
    is_sample = _are_samples(numeric, columns[0])
    if not is_sample.any():
        raise InputError("there are no samples under the header. The file may be cut short.")
    others = frame.iloc[:0]
    if not is_sample.all():
        frame, others = frame[is_sample], frame[~is_sample]
        columns = {position: None if column is None else column[is_sample] for position, column in columns.items()}

    words, whole = {}, []
    for position, column in columns.items():
        if column is None:
            column = _seconds(frame[position])
            if column is not None:
                headers[position] = replace(headers[position], name=headers[position].name or CLOCK.name, unit="s")
        if column is None:
            column, words[position] = _labels(frame[position])
        whole.append(column)
    return Log(name=name, headers=headers, columns=whole, words=words), others


def _are_samples(numeric: Sequence[Array], first: Array | None) -> np.ndarray:
    """A row of means under the samples has a word in a first column that is otherwise full."""
    has_a_number = np.logical_or.reduce([np.isfinite(column) for column in numeric])
    if first is not None and np.isfinite(first[has_a_number][:-_FOOTER_LINES]).all():
        return np.asarray(np.isfinite(first))
    return np.asarray(has_a_number)


def _numbers(cells: pd.Series, decimal: str) -> Array | None:
    """None for a column of words or of time stamps. An overload is a missed sample."""
    if cells.dtype.kind not in "iuf":
        filled = cells.iloc[thin(len(cells), _CELLS_LOOKED_AT)].dropna().astype(str)
        if np.mean([bool(_PLAIN_NUMBER.fullmatch(cell.strip())) for cell in filled] or 0) < _NUMBERS_IN_A_CHANNEL:
            return None
        cells = pd.to_numeric(cells.astype(str).str.replace(decimal, POINT), errors="coerce")
        if cells.isna().all():  # dates, such as 04.03.2026
            return None
    numbers = cells.to_numpy(float)
    is_overload = np.abs(numbers) > LARGEST_NUMBER
    return np.where(is_overload, np.nan, numbers) if is_overload.any() else numbers


def _seconds(cells: pd.Series) -> Array | None:
    """Of time stamps, from the midnight before the first; None if they are not such."""
    at = thin(len(cells), _STAMPS_READ)
    stamps = [_TIME_OF_DAY.search(str(cell)) for cell in cells.iloc[at]]
    if not stamps or not all(stamps):
        return None
    times = [_since_midnight(stamp) for stamp in stamps if stamp]
    return np.asarray(np.interp(np.arange(len(cells)), at, np.unwrap(times, period=_DAY)))


def _since_midnight(stamp: re.Match[str]) -> float:
    hours = int(stamp["hours"] or 0)
    if stamp["half"]:
        hours = hours % 12 + 12 * (stamp["half"] == "PM")
    return hours * _HOUR + int(stamp["minutes"]) * 60 + float(stamp["seconds"].replace(COMMA, POINT))


def _labels(cells: pd.Series) -> tuple[Array, list[str]]:
    """Words that change with nearly every sample, such as a serial number, label nothing."""
    codes, words = pd.factorize(cells)
    if not len(words) or len(words) > max(len(cells) / FEWEST_SAMPLES, 1):
        return np.full(len(cells), np.nan), []
    return np.where(codes < 0, np.nan, codes), [str(word).strip() for word in words]


# Any delimited text.

_LINES_ALIKE = 3  # in a row, with which the samples start
_LINES_FOR_THE_MARKS = 8  # from which the separator and the decimal mark are found
_MOSTLY = 0.6  # of a sample's numbers are there in the first line of samples
_COMMENT_SIGNS = "#%"


def text_log(name: str, content: bytes, source: DataKeys) -> Log | None:
    """None unless the file is one block of plain numbers, under any notes and a header."""
    text = _Text.of(content, source.encoding)
    filled = [line for line in text.top if line.strip()]
    usual = filled[len(filled) * 3 // 4 :][:_LINES_FOR_THE_MARKS]
    if len(filled) < _LINES_FOR_THE_MARKS:
        return None
    separator = named_separator(source.separator) if source.separator else find_separator("\n".join(usual))
    samples = [split_line(line, separator) for line in usual]
    width = max(len(_without_empty_end(cells)) for cells in samples)
    first = _first_sample(text.top, separator, samples[0])
    decimal = _decimal_mark(samples, separator, source)
    if first is None or decimal is None or width > COLUMNS or not separator.isascii():
        return None

    above = [split_line(line, separator) for line in text.top[: first + 1]]
    if separator == " ":
        cut_spaced_headers(above, text.top)
    if source.header and not _header_lines(above[:first], width):
        first += 1
    lines = [] if source.header is False else _header_lines(above[:first], width) or [first - 1] * bool(source.header)
    if not lines and source.header is None and first and any(above[first - 1]) and separator == COMMA:
        return None  # the commas may be decimal marks too
    rows = [[cell.lstrip(_COMMENT_SIGNS + " ") or cell for cell in above[line]] for line in lines]
    headers = read_headers([(row + [""] * width)[:width] for row in rows]) if rows else [Header()] * width
    headers = _with_waveforms_named(headers)

    try:
        frame = text.frame(first, width, separator, decimal)
    except (ValueError, pd.errors.ParserError):
        return None
    log, others = _log_of(name, frame.iloc[:-1] if text.is_cut_short else frame, headers, decimal)
    if len(others) and _has_titles(others[others.index < len(frame) - _FOOTER_LINES], rows):
        return None
    return replace(log, notes=above[: lines[0] if lines else first])


def _with_waveforms_named(headers: list[Header]) -> list[Header]:
    """LabVIEW calls the channels of a waveform `Y[0]` and `Y[1]`. Those are no units, and the Y no symbol."""
    waveforms = [header for header in headers if header.name == "Y" and (header.unit or "").isdigit()]

    def named(header: Header) -> Header:
        name = f"Signal {header.unit}" if len(waveforms) > 1 else "Signal"
        return replace(header, name=name, unit=None, parts=(header.name, *header.written))

    return [named(header) if header in waveforms else header for header in headers]


def _without_empty_end(cells: list[str]) -> list[str]:
    return cells[: max((position + 1 for position, cell in enumerate(cells) if cell), default=0)]


def _first_sample(lines: Sequence[str], separator: str, usual: Sequence[str]) -> int | None:
    """The first of a few lines in a row that are like a `usual` one."""
    numeric = [position for position, cell in enumerate(usual) if _PLAIN_NUMBER.fullmatch(cell)]
    with_digits = [bool(re.search(r"\d", cell)) for cell in usual]
    if not numeric or any(
        mark_cell(cell) == NUMBER and ":" not in cell and position not in numeric for position, cell in enumerate(usual)
    ):
        return None

    def is_a_sample(line: str) -> bool:
        cells = split_line(line, separator) + [""] * len(usual)
        has_a_label = with_digits[0] and mark_cell(cells[0]) == WORDS and not cells[0][0].isdigit()
        numbers = np.mean([bool(_PLAIN_NUMBER.fullmatch(cells[position])) for position in numeric])
        return bool(numbers >= _MOSTLY) and not (has_a_label and usual[0][0] in "+-.0123456789")

    alike = 0
    filled = [number for number, line in enumerate(lines) if line.strip()]
    for position, number in enumerate(filled):
        alike = alike + 1 if is_a_sample(lines[number]) else 0
        if alike == _LINES_ALIKE:
            return filled[position - _LINES_ALIKE + 1]
    return None


def _header_lines(above: Sequence[list[str]], width: int) -> list[int]:
    """The names over the samples, with any row of units. A rule or an empty line may stand under them."""
    lines = [number for number, cells in enumerate(above) if any(re.search(r"\w", cell) for cell in cells)]
    while len(lines) > 1 and sum(bool(_PLAIN_NUMBER.fullmatch(cell)) for cell in above[lines[-1]]) > width / 2:
        lines.pop()  # a first sample that was spoilt

    def names_the_columns(line: int) -> bool:
        marks = [mark_cell(cell) for cell in above[line]]
        is_full = len(marks) >= width and sum(mark != EMPTY for mark in marks) >= width - 1
        return is_full and not (len(marks) == 1 and re.search("[:=]", above[line][0]))

    if len(lines) > 1 and is_unit_row(above[lines[-1]]) and names_the_columns(lines[-2]):
        return lines[-2:]
    return lines[-1:] if lines and names_the_columns(lines[-1]) else []


def _decimal_mark(samples: Sequence[Sequence[str]], separator: str, source: DataKeys) -> str | None:
    """None where the numbers leave it in doubt, or have their thousands marked."""
    cells = [cell for row in samples for cell in row if _PLAIN_NUMBER.fullmatch(cell) and not _DATE.match(cell)]
    marks = {mark for cell in cells for mark in (POINT, COMMA) if mark in cell}
    stated = {"point": POINT, "comma": COMMA}.get(source.decimal or "", source.decimal)
    if len(marks) > 1 or (stated and marks - {stated}) or (COMMA in marks and separator == COMMA):
        return None
    if stated or not marks:
        return stated or (COMMA if separator == ";" and len(samples[0]) > 1 else POINT)
    (mark,) = marks
    numbers = (read_number(cell) for cell in cells if mark in cell)
    is_usual = mark == POINT or separator == ";"
    return mark if is_usual or any(number and not number.ambiguous for number in numbers) else None


def _has_titles(others: pd.DataFrame, header_rows: Sequence[Sequence[str]]) -> bool:
    """Whether words among the samples part them into tables. A comment does not, nor the header written again."""
    repeated = {cell for row in header_rows for cell in row}
    firsts = (str(cell).strip() for cell in others[0].dropna())
    return any(mark_cell(cell) == WORDS and cell[0] not in _COMMENT_SIGNS and cell not in repeated for cell in firsts)


# LabVIEW's measurement file: a header, then for each segment another with a column for each channel, then the samples.

LVM_START = "LabVIEW Measurement"
_X_VALUE, _COMMENT = "X_Value", "Comment"
_LVM_NOTES = ("Project", "Description", "Notes", "Test_Name", "UUT_Name")
_LVM_ESCAPE = re.compile(r"\\([0-9A-F]{2})")


def is_lvm(content: bytes) -> bool:
    return LVM_START.encode() in content[: 4 * len(LVM_START)].replace(b"\0", b"")


def lvm_log(name: str, content: bytes, source: DataKeys) -> Log:
    """All its segments, one after another."""
    text = _Text.of(content, source.encoding)
    separator = next((mark for mark in "\t,;" if any(line.startswith(_X_VALUE + mark) for line in text.top)), None)
    if separator is None:
        raise InputError(f"this LabVIEW file has no line of names that starts with {_X_VALUE}. It may be cut short.")
    rows = [[cell.strip() for cell in line.split(separator)] for line in text.top]
    names_line = next(number for number, row in enumerate(rows) if row[0] == _X_VALUE)
    fields = {row[0]: row for row in rows[:names_line]}
    names = _without_empty_end(rows[names_line])
    names = names[:-1] if names[-1] == _COMMENT else names

    numbers = [cell for row in rows[names_line:] for cell in row[: len(names)] if _PLAIN_NUMBER.fullmatch(cell)]
    decimal = COMMA if any(COMMA in cell for cell in numbers) else POINT
    try:
        frame = text.frame(names_line + 1, len(names), separator, decimal)
    except (ValueError, pd.errors.ParserError):
        raise InputError("this LabVIEW file has no samples under its header. It may be cut short.") from None
    if frame[0].dtype.kind not in "iuf":  # the header of a later segment has numbers too
        frame = frame[frame[0].isna() | frame[0].astype(str).str.fullmatch(_PLAIN_NUMBER.pattern)]
    headers = _lvm_headers(names, fields)
    log, _ = _log_of(
        name, frame.iloc[:-1] if text.is_cut_short and len(frame) > _TOP_LINES else frame, headers, decimal
    )

    step = read_number(_first_value(fields, "Delta_X"))
    if np.isnan(log.columns[0]).all() and step:
        log = replace(
            log, columns=[np.asarray(np.arange(len(log)) * step.value(decimal), float), *log.columns[1:]], words={}
        )
    written = (cell for key in _LVM_NOTES for cell in fields.get(key, [])[1:] if cell)
    lines = (_LVM_ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell).splitlines() for cell in written)
    return replace(log, notes=[[line] for own in lines for line in own if line])


def _first_value(fields: dict[str, list[str]], key: str) -> str:
    return next(filter(None, fields.get(key, [])[1:]), "")


def _lvm_headers(names: Sequence[str], fields: dict[str, list[str]]) -> list[Header]:
    """A unit in a channel's name beats its `Y_Unit_Label`, which LabVIEW leaves at Volts after scaling."""
    units = ["", *fields.get("Y_Unit_Label", [])[1:], *[""] * len(names)]
    headers = read_headers([names])
    for position, (header, unit) in enumerate(zip(headers, units, strict=False)):
        if unit and dimension_of(header) is None:
            headers[position] = replace(header, name=names[position], unit=unit)
    is_in_time = _first_value(fields, "X_Dimension").startswith("Time")
    has_a_timing = any(dimension_of(header) == dimensions.TIME for header in headers)
    clock = CLOCK if is_in_time and not has_a_timing else Header(name=_X_VALUE)
    return [clock if name == _X_VALUE else header for name, header in zip(names, headers, strict=True)]
