"""What a run's channels show when its points are compared: which are idle, where the flow is off, and what drifts."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from labreduce.declare import Finding, note, warning
from labreduce.errors import counted, listing, quoted
from labreduce.loggers.log import dimension_of, phrase_of
from labreduce.loggers.means import rounded
from labreduce.loggers.points import Point, setting_columns
from labreduce.loggers.settings import stem_of
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Array, Mask
from labreduce.quantities.numbers import percent, significant, with_unit
from labreduce.tables.headers import Header
from labreduce.tables.table import LoggedZero

_RESPONSE = 0.02  # of its greatest level: a channel that changes less from point to point does not respond
_RESPONSE_IN_STANDARD_ERRORS = 8.0  # the range of many points that differ by noise alone is less
_FOLLOWS = 0.95  # the correlation with a channel that responds
_SMALLEST_BANK = 3  # channels
_ABOUT_ZERO = 3.0  # standard deviations of its samples
_NEVER_A_CONDITION = (dimensions.FORCE, dimensions.TORQUE, dimensions.VOLTAGE, dimensions.CURRENT)
_MAY_BE_SET_TO_ZERO = (dimensions.LENGTH, dimensions.ANGLE, dimensions.TEMPERATURE)
_OF_THE_FLOW = (dimensions.VELOCITY, dimensions.FLOW, dimensions.MASS_FLOW, dimensions.ROTATION, dimensions.FREQUENCY)
_SWITCHED_OFF = re.compile(
    r"(?i)(?<![a-z])(?:(?:wind|fan|flow|pump|air)?off|tare|noflow|nowind|offsets?|baseline)(?![a-z])"
)
_STOPPED = 0.03  # of the greatest flow
_FAR_BELOW = 0.1  # of the least flow that is not stopped
_NEAR_ITS_ZERO = 0.5  # of a gauge's greatest reading. A pump with its valve shut reads more.

_DRIFT = 0.01  # of a channel's level
_LEAST_LEVEL = 0.1  # of the greatest, for a point at which a channel reads nearly nothing
_DRIFT_BY_CHANCE = 0.005  # in one channel, at any of its points
_TEMPERATURE_DRIFT = 1.0  # degrees
_ZERO_DRIFT_IN_STANDARD_ERRORS = 5.0
_POINTS_NAMED = 4


@dataclass(frozen=True)
class Channels:
    """The columns of a run, over some of its points. Tables have shape (points, columns)."""

    headers: Sequence[Header]
    points: Sequence[Point]

    def _table(self, name: str) -> Array:
        return np.nan_to_num([getattr(point.stretch, name) for point in self.points])

    @cached_property
    def means(self) -> Array:
        return self._table("mean")

    @cached_property
    def greatest(self) -> Array:
        return np.asarray(np.abs(self.means).max(axis=0))

    def _of(self, *wanted: dimensions.Dimension) -> Mask:
        return np.array([dimension_of(header) in wanted for header in self.headers])

    @cached_property
    def measured(self) -> Mask:
        """The columns that are neither clocks nor labels."""
        others = {position for point in self.points for position in (*point.log.clocks, *point.log.words)}
        return ~np.isin(np.arange(len(self.headers)), list(others))

    @cached_property
    def responds(self) -> Mask:
        """The channels that differ from one point to another."""
        least = np.maximum(_RESPONSE * self.greatest, _RESPONSE_IN_STANDARD_ERRORS * self._table("u").mean(axis=0))
        return np.asarray(self.measured & (np.ptp(self.means, axis=0) > least))

    # Idle channels.

    def idle(self) -> list[int]:
        """Those that stay put while others respond, unless they may be a condition such as the tunnel's speed."""
        if len(self.points) < 2 or not self.responds.any():
            return []
        reads_nothing = (np.abs(self.means) <= _ABOUT_ZERO * self._table("spread")).all(axis=0)
        is_unused = self._of(*_NEVER_A_CONDITION) & ~self._follows_another()
        is_unused |= reads_nothing & ~self._of(*_MAY_BE_SET_TO_ZERO)
        for bank in self._banks():
            is_unused[bank] |= not self.responds[bank].any()
        return np.flatnonzero(self.measured & ~self.responds & is_unused).tolist()

    def _follows_another(self) -> Mask:
        """As a load cell does whose offset is far larger than the drag."""
        is_clear = np.ptp(self.means, axis=0) > _RESPONSE_IN_STANDARD_ERRORS * self._table("u").mean(axis=0)
        correlations = np.nan_to_num(np.atleast_2d(np.corrcoef(self.means.T)))
        return np.asarray(is_clear & (np.abs(correlations)[:, self.responds] > _FOLLOWS).any(axis=1))

    def _banks(self) -> Iterator[list[int]]:
        """Numbered channels of one instrument, such as a scanner's ports. Several thermometers are no such."""
        by_name = defaultdict(list)
        for position in np.flatnonzero(self.measured & ~self._of(dimensions.TEMPERATURE)).tolist():
            header = self.headers[position]
            if re.search(r"\d", header.name):
                by_name[re.sub(r"\d+", "", header.name), header.unit].append(position)
        return (bank for bank in by_name.values() if len(bank) >= _SMALLEST_BANK)

    # The points with the flow off.

    def with_the_flow_off(self) -> list[Point]:
        """Those whose names say so; or else whose flow is stopped, and whose gauges read little."""
        named = [point for point in self.points if _is_named_as_a_zero(point)]
        if named:
            return named if len(named) < len(self.points) else []
        is_stopped = self._stopped()
        is_a_gauge = self.responds & self._of(dimensions.FORCE, dimensions.TORQUE, dimensions.PRESSURE)
        has_a_head = (self.responds & self._of(dimensions.LENGTH)).any()
        if not (is_a_gauge.any() or has_a_head):
            return []
        is_a_gauge |= self.responds & np.array([phrase_of(header.name).says("head") for header in self.headers])
        reads_little = (np.abs(self.means) <= _NEAR_ITS_ZERO * self.greatest)[:, is_a_gauge].all(axis=1)
        return [point for point, is_off in zip(self.points, is_stopped & reads_little, strict=True) if is_off]

    def _stopped(self) -> Mask:
        """Never in a traverse, whose probe reads nothing at a wall."""
        settings = setting_columns(self.points, self.headers)
        varying = [
            (self.headers[position], self.means[:, position]) for position in np.flatnonzero(self.responds).tolist()
        ]
        varying += [(one.header, one.values) for one in settings if np.nanmax(one.values) > np.nanmin(one.values)]
        flows = [np.abs(values) for header, values in varying if _shows_the_flow(header)]
        if not flows or any(_is_a_position(header) for header, _ in varying):
            return np.zeros(len(self.points), bool)
        stopped = np.ones(len(self.points), bool)
        for flow in flows:
            is_slow = flow < _STOPPED * np.nanmax(flow)
            stopped &= is_slow & (flow < _FAR_BELOW * np.nanmin(flow[~is_slow]))
        return stopped

    def zeros(self) -> dict[int, LoggedZero]:
        """Of each channel, if these are the points with the flow off."""
        source = listing((point.name for point in self.points), most=_POINTS_NAMED)
        zeros = {}
        for position in np.flatnonzero(self.measured).tolist():
            own = [point.stretch for point in self.points if np.isfinite(point.stretch.mean[position])]
            means = np.array([stretch.mean[position] for stretch in own])
            if not own:
                continue
            u = float(np.linalg.norm([stretch.u[position] for stretch in own])) / len(own)
            dof = float(sum(stretch.dof[position] for stretch in own))
            between = float(means.std(ddof=1) / np.sqrt(len(own))) if len(own) > 1 else 0.0
            if between > u:
                u, dof = between, len(own) - 1
            zeros[position] = LoggedZero(rounded(float(means.mean()), u), u, dof, source)
        return zeros

    # What there is to say of a channel, should it be used.

    def findings(self, position: int, at_rest: Sequence[Point]) -> list[Finding]:
        """`at_rest` are the points with the flow off."""
        return [*self._drift(position), *self._zero_drift(position, at_rest), *self._missed(position)]

    def _label(self, position: int) -> str:
        return quoted(str(self.headers[position]) or f"column {position + 1}")

    def _amount(self, position: int, size: float) -> str:
        return with_unit(significant(size, 2), self.headers[position].unit or "")

    def _drift(self, position: int) -> Iterator[Finding]:
        drift, means = self._drifts[:, position], self.means[:, position]
        dimension = dimension_of(self.headers[position])
        level = np.maximum(np.abs(means), _LEAST_LEVEL * self.greatest[position])
        if dimension == dimensions.VOLTAGE and self.responds[position]:  # most of a transducer's output is its offset
            level = np.minimum(level, np.ptp(means))
        least = _TEMPERATURE_DRIFT if dimension == dimensions.TEMPERATURE else _DRIFT * level
        rows = np.flatnonzero(np.abs(drift) > least)
        if len(rows):
            worst = rows[np.argmax((np.abs(drift) / least)[rows])]
            share = "" if dimension == dimensions.TEMPERATURE else f" ({percent(abs(drift[worst]) / level[worst])})"
            message = (
                f"The channel {self._label(position)} drifts while the setting is held: in {self.points[worst].name} "
                f"it {'rises' if drift[worst] > 0 else 'falls'} by {self._amount(position, abs(drift[worst]))}{share}. "
                "The mean is still used. The rig may not have settled, or the sensor may be warming up. Look at the "
                "figure of the logs. To use only a part of a log, give it under `data.log.stretches`."
            )
            yield warning("drift", message, rows + 1)

    @cached_property
    def _drifts(self) -> Array:
        """Zero where chance would explain it."""
        critical = stdtrit(np.maximum(self._table("drift_dof"), 1), 1 - _DRIFT_BY_CHANCE / len(self.points) / 2)
        drift = self._table("drift")
        return np.where(np.abs(drift) > critical * self._table("drift_u"), drift, 0.0)

    def _zero_drift(self, position: int, at_rest: Sequence[Point]) -> Iterator[Finding]:
        if len(at_rest) < 2 or dimension_of(self.headers[position]) == dimensions.TEMPERATURE:
            return
        means = np.array([point.stretch.mean[position] for point in at_rest])
        by_chance = _ZERO_DRIFT_IN_STANDARD_ERRORS * max(point.stretch.u[position] for point in at_rest)
        if np.ptp(means) > max(by_chance, _DRIFT * np.abs(self.means[:, position] - means.mean()).max()):
            names = listing((point.name for point in at_rest), most=_POINTS_NAMED)
            yield warning(
                "drift",
                f"With the flow off, the channel {self._label(position)} differs by "
                f"{self._amount(position, float(np.ptp(means)))} between {names}. Let the sensor warm up before a run.",
            )

    def _missed(self, position: int) -> Iterator[Finding]:
        missed = self._table("missed")[:, position]
        if missed.any():
            message = (
                f"The means of {self._label(position)} leave out {counted(int(missed.sum()), 'sample')} with no "
                "number, or with an overload."
            )
            yield note("repeat_missing", message, np.flatnonzero(missed) + 1)


def _is_named_as_a_zero(point: Point) -> bool:
    """But not `zero_angle`, nor `off_axis`, nor any log whose name gives a speed or a flow."""
    stem = stem_of(point.log.name)
    phrase = phrase_of(re.sub(r"[\W_]+", " ", stem))
    is_off = _SWITCHED_OFF.search(stem) and not phrase.says("centre")
    is_a_zero = phrase.says("datum") and not phrase.says("angle", "lift", "distance")
    in_the_name = [setting for setting in point.settings.values() if setting.row is None]
    is_flowing = any(setting.value and _shows_the_flow(setting.header) for setting in in_the_name)
    return bool(is_off or is_a_zero) and not is_flowing


def _shows_the_flow(header: Header) -> bool:
    is_a_pitot = dimension_of(header) == dimensions.PRESSURE and phrase_of(header.name).says("dynamic")
    is_a_shear_rate = phrase_of(header.name).says("shear") or header.unit in ("1/s", "s^-1")
    return is_a_pitot or (dimension_of(header) in _OF_THE_FLOW and not is_a_shear_rate)


def _is_a_position(header: Header) -> bool:
    is_a_level = phrase_of(header.name).says("head", "level", "depth", "manometer", "pressure") or header.name in "hH"
    return dimension_of(header) == dimensions.ANGLE or (dimension_of(header) == dimensions.LENGTH and not is_a_level)
