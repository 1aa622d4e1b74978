"""Logs in LabVIEW's .tdms and MATLAB's .mat, read by npTDMS and scipy."""

import io
import logging
import struct
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from labreduce import limits
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.loggers.log import CLOCK, Log, cell_text, check_samples, dimension_of
from labreduce.quantities.arrays import Array
from labreduce.tables.headers import Header, read_headers

_NUMERIC = "biuf"  # numpy's kinds


def _header(name: str, unit: str = "") -> Header:
    """A unit in the name beats the one that the format stores."""
    (header,) = read_headers([[name]])
    return replace(header, name=name, unit=unit) if unit and dimension_of(header) is None else header


def _as_samples(values: Any) -> Array:
    numbers = np.asarray(values, float)
    return np.where(np.abs(numbers) > limits.LARGEST_NUMBER, np.nan, numbers)


# LabVIEW's .tdms: groups of channels, with properties.

_TDMS_START = b"TDSm"
_SECOND = np.timedelta64(1, "s")
_SAME_DURATION = 0.9  # channels that were logged together may differ by the last block that was written


def is_tdms(content: bytes) -> bool:
    return content.startswith(_TDMS_START)


def tdms_logs(name: str, content: bytes) -> list[Log]:
    """One for each group that has samples."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    try:
        with TdmsFile.open(io.BytesIO(content)) as file:
            check_samples(sum(len(channel) for group in file.groups() for channel in group.channels()))
            logs = [log for group in file.groups() if (log := _group_log(group, file.properties))]
    except (InputError, MemoryError):
        raise
    except Exception:  # npTDMS has no error of its own
        raise InputError("this TDMS file is damaged, or was only partly copied.") from None
    if not logs:
        raise InputError("this TDMS file has no channel of numbers. It may be cut short.")
    return [replace(log, name=name if len(logs) == 1 else f"{name}, {log.name}") for log in logs]


def _group_log(group: Any, of_the_file: Mapping[str, Any]) -> Log | None:
    """A channel with one value is a constant. One that was sampled less often is stretched over the others."""
    channels = [channel for channel in group.channels() if len(channel) and channel.dtype.kind in f"{_NUMERIC}M"]
    if not channels:
        return None
    longest = max(channels, key=len)
    count = min(len(channel) for channel in channels if len(channel) >= _SAME_DURATION * len(longest))
    properties = {**of_the_file, **group.properties}
    notes = [[key, str(value)] for key, value in properties.items() if key != "name" and not key.startswith("NI_")]
    headers, columns = [], []
    for channel in channels:
        values = channel[:]
        header = _header(channel.name, str(channel.properties.get("unit_string", "")))
        if values.dtype.kind == "M":
            header, values = CLOCK, (values - values[0]) / _SECOND
        if len(values) == 1 < count:
            notes.append([str(header), cell_text(float(values[0]))])
            continue
        rows = np.arange(count) * min(len(values), count) // count
        headers.append(header)
        columns.append(_as_samples(values[rows]))
    log = Log(name=group.name, headers=headers, columns=columns, notes=notes)
    step = longest.properties.get("wf_increment")
    if log.seconds is None and isinstance(step, float) and step > 0:
        return replace(log, headers=[CLOCK, *headers], columns=[_as_samples(np.arange(count) * step), *columns])
    return log


# MATLAB's .mat, versions 5 to 7: variables, each of which may be compressed.

_MAT_START, _MAT_IN_HDF5 = b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"
_MAT_HEADER_BYTES, _MAT_TAG_BYTES = 128, 8
_MAT_COMPRESSED = 15  # the type of an element
_LITTLE_ENDIAN = b"IM"
_MOST_NESTED = 3  # structs


def is_mat(content: bytes) -> bool:
    return content.startswith((_MAT_START, _MAT_IN_HDF5))


def mat_log(name: str, content: bytes) -> Log:
    """The vectors of the commonest length are its channels, as are a matrix's columns. Scalars are its notes."""
    variables = dict(_variables(_load_mat(content)))
    notes = [[key, cell_text(float(value.item()))] for key, value in variables.items() if value.size == 1]
    arrays = {key: value for key, value in variables.items() if value.size > 1 and value.ndim <= 2}
    if not arrays:
        raise InputError(
            "this MATLAB file has no vector or matrix of numbers. Save each reading as a vector, such as "
            "flow_L_min. Export a MATLAB table with `writetable`."
        )
    lengths = Counter(max(value.shape) for value in arrays.values())
    count = max(lengths, key=lambda length: (lengths[length], length))
    headers: list[Header] = []
    columns: list[Array] = []
    for key, value in arrays.items():
        if max(value.shape) == count:
            own = np.atleast_2d(value.T if value.shape[0] == count else value)
            headers += [_header(key)] if len(own) == 1 else [Header()] * len(own)
            columns += map(_as_samples, own)
    check_samples(count * len(columns))
    return Log(name=name, headers=headers, columns=columns, notes=notes)


def _load_mat(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    if content.startswith(_MAT_IN_HDF5):
        raise InputError("this is a MATLAB file of version 7.3, which cannot be read. Save it again with `save -v7`.")
    try:
        _check_unpacked_size(content)
        with warnings.catch_warnings(action="ignore"):
            return dict(loadmat(io.BytesIO(content), simplify_cells=True))
    except InputError:
        raise
    except Exception:  # scipy has many, and zlib its own
        raise InputError("this MATLAB file is damaged, or was only partly copied.") from None


def _check_unpacked_size(content: bytes) -> None:
    order = "<" if content[_MAT_HEADER_BYTES - len(_LITTLE_ENDIAN) : _MAT_HEADER_BYTES] == _LITTLE_ENDIAN else ">"
    left, start = limits.UNPACKED_MAT_BYTES, _MAT_HEADER_BYTES
    while start < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        start += _MAT_TAG_BYTES
        if kind == _MAT_COMPRESSED:  # its own tag, which comes first, says how much scipy will unpack
            tag = zlib.decompressobj().decompress(content[start : start + size], _MAT_TAG_BYTES)
            left -= struct.unpack(f"{order}II", tag)[1]
        if left < 0:
            most = limits.UNPACKED_MAT_BYTES / MEGABYTE
            raise InputError(f"this MATLAB file unpacks to more than the limit of {most:g} MB. Save only the readings.")
        start += size


def _variables(holder: Mapping[str, Any], depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Each array of numbers. The fields of a struct go by their own names, unless there are several structs."""
    structs = [key for key, value in holder.items() if isinstance(value, dict)]
    for key, value in holder.items():
        if key in structs and depth < _MOST_NESTED:
            prefix = f"{key} " if len(structs) > 1 else ""
            yield from ((prefix + field, inner) for field, inner in _variables(value, depth + 1))
        elif isinstance(value, np.ndarray | int | float) and not key.startswith("__"):
            array = np.asarray(value)
            if array.dtype.kind in _NUMERIC:
                yield key, array
