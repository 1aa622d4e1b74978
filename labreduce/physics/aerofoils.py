"""Aerofoils: the shape and theory of a section, the lift of a wing, and the loads that surface pressures give.

x and y are fractions of the chord, from the leading edge. Moments are about the quarter chord, and positive nose up.
"""

from typing import NamedTuple

import numpy as np

from labreduce.quantities.arrays import Array, Mask, Real

THIN_AEROFOIL_SLOPE = 2 * np.pi  # per rad
QUARTER_CHORD = 0.25
LEAST_SLENDER = 4.0  # the least aspect ratio for Prandtl's lifting line

_NACA_THICKNESS = {0.5: 0.2969, 1: -0.1260, 2: -0.3516, 3: 0.2843, 4: -0.1015}  # by the power of x
_STATIONS = (np.arange(400) + 0.5) * np.pi / 400  # of θ, for the integrals over a camber line
_AT_AN_EDGE = 1e-3  # rad of the angle round the section: a tap this near to an edge is on it
_SAME_TAP_DECIMALS = 4  # of that angle
_JOUKOWSKI_THICKNESS = 3 * np.sqrt(3) / 4  # of a thin one, over the offset of its circle
_ROUND_THE_CIRCLE = np.linspace(2 * np.pi, 0, 801)[1:-1]  # from the tail, under the section, and without the cusp


class Loads(NamedTuple):
    """Coefficients in the section's own axes: normal to the chord, along it towards the tail, and the moment."""

    normal: Real
    axial: Real
    moment: Real


class SurfaceFlow(NamedTuple):
    """Points round a section in order of `round_the_section`, with Cp at each; shape (points,)."""

    position: Array
    y: Array
    pressure_coefficient: Array


def naca_digits(name: float) -> tuple[float, float, float]:
    """The greatest camber, its position and the thickness of a NACA four-digit section, as fractions of the chord.

    Examples
    --------
    >>> naca_digits(2412), naca_digits(15)
    ((0.02, 0.4, 0.12), (0.0, 0.0, 0.15))
    """
    number = round(name)
    return number // 1000 / 100, number // 100 % 10 / 10, number % 100 / 100


def _camber_line(name: float, x: Real) -> tuple[Real, Real]:
    """Its height and its slope: two parabolas that meet at the top."""
    camber, top, _ = naca_digits(name)
    reach = np.where(x < top, top, 1 - top)
    from_top = (x - top) / reach
    return camber * (1 - from_top**2), -2 * camber * from_top / reach


def naca_ordinate(name: float, x: Real, upper: Real) -> Real:
    """y of a NACA four-digit section at x, on its upper or its lower surface.

    The thickness is laid off normal to the chord, and not to the camber line. That raises or lowers both surfaces
    alike, by up to 0.4 % of the chord at the nose of a NACA 2412.

    References
    ----------
    The NACA's equations, as given in AeroSandbox's `get_NACA_coordinates`.

    Examples
    --------
    >>> print(f"{naca_ordinate(12, 0.3, True):.4f} {naca_ordinate(2412, 0.4, False):.4f}")
    0.0600 -0.0380
    """
    x = np.clip(x, 0, 1)
    half_thickness = 5 * naca_digits(name)[2] * sum(factor * x**power for power, factor in _NACA_THICKNESS.items())
    return _camber_line(name, x)[0] + np.where(upper, half_thickness, -half_thickness)


def thin_aerofoil(name: float) -> tuple[float, float]:
    """The zero-lift angle, in rad, and the moment coefficient of a NACA four-digit section, by thin-aerofoil theory.

    Examples
    --------
    >>> angle, moment = thin_aerofoil(2412)
    >>> print(f"{np.degrees(angle):.3f} {moment:.3f}")
    -2.077 -0.053
    """
    cosine = np.cos(_STATIONS)
    _, slope = _camber_line(name, (1 - cosine) / 2)
    angle = np.mean(slope * (1 - cosine))
    moment = np.pi / 2 * np.mean(slope * (np.cos(2 * _STATIONS) - cosine))
    return float(angle) + 0.0, float(moment) + 0.0  # never −0


def wing_lift_slope(aspect_ratio: float) -> float:
    """The lift slope, per rad, of an unswept wing with thin sections and an elliptic load.

    It is Prandtl's lifting line from an aspect ratio of 4, and Helmbold's form of it for a shorter wing.

    Examples
    --------
    >>> print(f"{wing_lift_slope(6):.3f} {wing_lift_slope(2):.3f}")
    4.712 2.603
    """
    downwash = THIN_AEROFOIL_SLOPE / (np.pi * aspect_ratio)
    if aspect_ratio >= LEAST_SLENDER:
        return THIN_AEROFOIL_SLOPE / (1 + downwash)
    return float(THIN_AEROFOIL_SLOPE / (np.hypot(1, downwash) + downwash))


def lift_from(normal: Real, axial: Real, angle: Real) -> Real:
    """The lift from the forces, or the coefficients, normal to the chord and along it.

    Examples
    --------
    >>> print(f"{lift_from(1.0, -0.1, np.radians(30)):.3f}")
    0.916
    """
    return normal * np.cos(angle) - axial * np.sin(angle)


def drag_from(normal: Real, axial: Real, angle: Real) -> Real:
    """The drag from the same.

    Examples
    --------
    >>> print(f"{drag_from(1.0, -0.1, np.radians(30)):.3f}")
    0.413
    """
    return normal * np.sin(angle) + axial * np.cos(angle)


def round_the_section(x: Real, upper: Real) -> Real:
    """A tap's place as the angle θ of x = (1 − cos θ)/2: 0 at the nose, and π at the tail over the top or −π under.

    Examples
    --------
    >>> print(np.degrees(round_the_section(np.array([0.5, 0, 1]), np.array([False, True, True]))))
    [-90.   0. 180.]
    """
    return np.where(upper, 1, -1) * np.arccos(1 - 2 * np.clip(x, 0, 1))


def chord_fraction_at(position: Real) -> Real:
    """x at a place `round_the_section`.

    Examples
    --------
    >>> print(f"{chord_fraction_at(-np.pi / 3):.2f}")
    0.25
    """
    return (1 - np.cos(position)) / 2


def pressure_loads(position: Array, y: Array, pressure_coefficient: Array) -> Loads:
    """The loads from the pressures round a section, by the trapezoidal rule.

    Readings at one tap are averaged. An edge with no tap takes the mean of the taps on either side of it, so that the
    load falls to nothing there.

    Parameters
    ----------
    position, y : arrays of shape (taps,)
        Each tap's place `round_the_section`, in any order, and its ordinate.
    pressure_coefficient : array of shape (taps,) or (runs, taps)

    Examples
    --------
    >>> position = round_the_section(np.array([0, 1, 0.5, 0.5]), np.array([True, True, True, False]))
    >>> loads = pressure_loads(position, np.array([0, 0, 0.05, -0.05]), np.array([1.0, 0, -1, 0]))
    >>> print(f"{loads.normal:.3f} {loads.axial:.3f}")
    0.500 0.050
    """
    position, (y, pressure) = _closed_loop(position, y, pressure_coefficient)
    x = chord_fraction_at(position)
    moment = np.trapezoid(pressure * (x - QUARTER_CHORD), x) + np.trapezoid(pressure * y, y)
    return Loads(normal=-np.trapezoid(pressure, x), axial=np.trapezoid(pressure, y), moment=moment)


def _closed_loop(position: Array, *columns: Array) -> tuple[Array, list[Array]]:
    """From the tail, under the section, round the nose and back to the tail. Taps are along each column's last axis."""
    order = np.argsort(position)
    _, first, counts = np.unique(position[order].round(_SAME_TAP_DECIMALS), return_index=True, return_counts=True)
    position, *merged = (np.add.reduceat(one[..., order], first, axis=-1) / counts for one in (position, *columns))
    if np.abs(position).min() > _AT_AN_EDGE:
        nose = int(np.searchsorted(position, 0))
        position = np.insert(position, nose, 0)
        merged = [np.insert(one, nose, one[..., max(nose - 1, 0) : nose + 1].mean(axis=-1), axis=-1) for one in merged]
    ends = np.array([0, -1])
    at_the_tail: Mask = np.pi - np.abs(position[ends]) < _AT_AN_EDGE
    nearest = ends[at_the_tail] if at_the_tail.any() else ends
    tails = [one[..., nearest].mean(axis=-1, keepdims=True) for one in merged]
    closed = [np.concatenate([tail, one, tail], axis=-1) for tail, one in zip(tails, merged, strict=True)]
    return np.concatenate([[-np.pi], position, [np.pi]]), closed


def joukowski_flow(thickness: float, angle: float, camber: float = 0.0) -> SurfaceFlow:
    """Potential flow round a Joukowski section of about this thickness and camber, at an angle of attack in rad.

    Examples
    --------
    >>> flow = joukowski_flow(0.12, np.radians(5))
    >>> normal, axial, _ = pressure_loads(*flow)
    >>> print(f"{lift_from(normal, axial, np.radians(5)):.3f} {abs(drag_from(normal, axial, np.radians(5))):.3f}")
    0.598 0.000
    """
    offset = thickness / (_JOUKOWSKI_THICKNESS - thickness)
    centre = complex(-offset, 2 * camber)
    to_the_tail = np.angle(1 - centre)
    around = to_the_tail + _ROUND_THE_CIRCLE
    circle = centre + abs(1 - centre) * np.exp(1j * around)
    section = circle + 1 / circle
    speed = 2 * (np.sin(around - angle) + np.sin(angle - to_the_tail)) / np.abs(1 - circle**-2)
    nose = int(np.argmin(section.real))
    chord = 2 - section.real[nose]
    position = round_the_section((section.real - section.real[nose]) / chord, np.arange(len(section)) > nose)
    return SurfaceFlow(position, section.imag / chord, 1 - speed**2)
