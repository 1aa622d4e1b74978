"""What a set of taps misses. The same taps are put on a potential flow, whose true loads are known.

The trapezoidal rule cuts the corner of the suction peak, so a few taps give too little lift and too much drag.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from labreduce.physics import aerofoils
from labreduce.quantities.arrays import Array

_TRIAL_ANGLE = np.radians(5)
_THICKNESSES = (0.65, 1.0, 1.3)  # of the section's own, since its nose may be sharper or blunter than Joukowski's
_CAMBERS = (0.0, 0.04)  # of the chord
_THINNEST, _THICKEST = 0.02, 0.4  # of the chord
_STEEPEST = np.radians(15)  # no section keeps a greater suction peak


def _errors(place: Array, thickness: float, angle: float, camber: float = 0.0) -> tuple[float, Array]:
    """The true CL; and by how much the taps' CL, CD and CM fall short of the true ones."""
    flow = aerofoils.joukowski_flow(float(np.clip(thickness, _THINNEST, _THICKEST)), angle, camber)
    at_taps = (np.interp(place, flow.position, column) for column in (flow.y, flow.pressure_coefficient))
    true, found = (
        np.array([aerofoils.lift_from(normal, axial, angle), aerofoils.drag_from(normal, axial, angle), moment])
        for normal, axial, moment in (aerofoils.pressure_loads(*flow), aerofoils.pressure_loads(place, *at_taps))
    )
    return float(true[0]), true - found


def lift_shortfall(place: Array, thickness: float) -> float:
    """The most that the lift slope may be off, as a share of it. `place` is each tap's angle round the section."""
    return _lift_shortfall(tuple(place.round(3).tolist()), round(thickness, 3))


@lru_cache(maxsize=64)
def _lift_shortfall(place: tuple[float, ...], thickness: float) -> float:
    shares = []
    for factor in _THICKNESSES:
        lift, nose_up = _errors(np.array(place), factor * thickness, _TRIAL_ANGLE)
        _, nose_down = _errors(np.array(place), factor * thickness, -_TRIAL_ANGLE)
        shares.append(abs(nose_up[0] - nose_down[0]) / (2 * lift))
    return float(max(shares))


def greatest_errors(place: Array, thickness: float, lift: float) -> dict[str, float]:
    """The most that CL, CD and CM may be off, at about this lift coefficient."""
    errors = _greatest_errors(tuple(place.round(3).tolist()), round(thickness, 3), round(lift, 2))
    return dict(zip(("CL", "CD", "CM"), errors, strict=True))


@lru_cache(maxsize=256)
def _greatest_errors(place: tuple[float, ...], thickness: float, lift: float) -> list[float]:
    errors = []
    for factor, camber in product(_THICKNESSES, _CAMBERS):
        angle = np.clip(lift / aerofoils.THIN_AEROFOIL_SLOPE - 2 * camber, -_STEEPEST, _STEEPEST)
        errors.append(_errors(np.array(place), factor * thickness, angle, camber)[1])
    return list(np.abs(errors).max(axis=0).tolist())


def without_the_axial_force(angle: float) -> float:
    """The share of the lift that is left out with no ordinates, when the suction on the nose cannot be counted."""
    return float(np.sin(min(abs(angle), _STEEPEST)) ** 2)
