"""Which surface each tap is on, where the sheet shows that only by the order of the taps or by their ordinates."""

from enum import IntEnum

import numpy as np

from labreduce.errors import InputError
from labreduce.physics.aerofoils import chord_fraction_at
from labreduce.quantities.arrays import Array, Mask

FEWEST_ON_A_SURFACE = 2  # between the edges
AT_AN_EDGE = 1e-3  # rad, round the section

_ALONG_THE_CHORD = np.linspace(0.1, 0.7, 13)  # where a section is thickest
_NO_THICKNESS = 0.1  # of the greatest ordinate
_HOW_TO_SAY = "Give each tap's `surface`, upper or lower; or list the taps in order round the section."


class Surface(IntEnum):
    """As a row holds it: the place of its word among the choices."""

    UPPER = 0
    LOWER = 1
    EDGE = 2


def upper_by_order(x: Array) -> Mask:
    """Of taps that run along one surface and then along the other. The first is taken to be the upper."""
    first = _first_surface(x)
    if first is None:
        raise InputError(f"it is not clear which taps are on which surface. {_HOW_TO_SAY}")
    return first


def upper_by_ordinate(x: Array, y: Array) -> Mask:
    """The order of the taps is used too, since a cambered section's lower surface may rise above its chord."""
    arch = x / x.max() * (1 - x / x.max())
    above_the_mean_line = y - arch * (arch @ y) / (arch @ arch or 1.0)
    first = _first_surface(x)
    if first is None or first.all():
        return np.asarray(y > 0 if (y >= 0).all() else above_the_mean_line > 0)
    return first if above_the_mean_line[first].mean() > above_the_mean_line[~first].mean() else ~first


def _first_surface(x: Array) -> Mask | None:
    """The taps up to where x first turns back; None if it does not then run one way. A loop may start part way."""
    turn = _length_of_run(x)
    second_turn = turn + _length_of_run(x[turn:])
    taps = np.arange(len(x))
    if second_turn == len(x):
        return np.asarray(taps < turn)
    rejoined = np.concatenate([x[second_turn:], x[:turn]])
    if _length_of_run(rejoined) < len(rejoined):
        return None
    return np.asarray((taps < turn) | (taps >= second_turn))


def _length_of_run(x: Array) -> int:
    """How many taps, from the first, lie each further than the last in one direction."""
    steps = np.sign(np.diff(x))
    if not len(steps):
        return len(x)
    breaks = np.flatnonzero((steps != steps[0]) | (steps == 0))
    return int(breaks[0]) + 1 if len(breaks) else len(x)


def require_both_surfaces(place: Array) -> None:
    """`place` is each tap's angle round the section."""
    between_the_edges = np.unique(place[(np.abs(place) > AT_AN_EDGE) & (np.abs(place) < np.pi - AT_AN_EDGE)])
    counts = np.count_nonzero(between_the_edges > 0), np.count_nonzero(between_the_edges < 0)
    if min(counts) < FEWEST_ON_A_SURFACE:
        raise InputError(
            f"the lift needs {FEWEST_ON_A_SURFACE} or more taps on each surface, and there are {counts[0]} on the "
            f"upper and {counts[1]} on the lower. {_HOW_TO_SAY} If a symmetric section has taps on one side, its "
            "readings at the opposite angle serve as the lower surface."
        )


def _both_surfaces(place: Array, y: Array) -> tuple[Array, Array]:
    """The ordinates of the upper and the lower surface at the same stations."""
    outwards = np.argsort(np.abs(place))
    x, y, place = chord_fraction_at(place[outwards]), y[outwards], place[outwards]
    upper, lower = (np.interp(_ALONG_THE_CHORD, x[taps], y[taps]) for taps in (place >= 0, place <= 0))
    return upper, lower


def signs_of_ordinates(place: Array, y: Array) -> Array:
    """−1 on the lower surface if its ordinates repeat the upper's, as a symmetric section's half thickness does."""
    upper, lower = _both_surfaces(place, y)
    are_half_thicknesses = np.abs(upper - lower).max() < _NO_THICKNESS * np.abs(upper).max()
    return np.where(are_half_thicknesses & (place < 0), -1.0, 1.0)


def greatest_thickness(place: Array, y: Array) -> float:
    """As a fraction of the chord. It is negative if the upper surface lies under the lower."""
    upper, lower = _both_surfaces(place, y)
    return float((upper - lower)[np.argmax(np.abs(upper - lower))])
