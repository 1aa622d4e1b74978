"""Whether the model is a section or a wing with free tips, and what the tunnel's walls do to it."""

import numpy as np

from labreduce.declare import Choices
from labreduce.experiments.aerofoil.inputs import LiftMethod, Tips
from labreduce.physics.tunnel_walls import SECTION_FILL, Walls, walls_round_a_section, walls_round_a_wing
from labreduce.quantities.arrays import Values

KEPT = ("chord", "span", "area", "thickness_ratio", "tunnel_height", "tunnel_width", "tunnel_area")

_SPANS_THE_TUNNEL = 0.1  # the greatest difference between the span and the tunnel, as a share


def _sizes(values: Values) -> dict[str, float]:
    return {name: float(np.mean(values[name])) for name in KEPT if name in values}


def _spans(span: float, across: float) -> bool:
    return abs(span / across - 1) < _SPANS_THE_TUNNEL


def tips_of(values: Values, choices: Choices) -> Tips | None:
    """As the user says; or else as the method or the sizes show. None if nothing does."""
    if choices["tips"]:
        return Tips(choices["tips"])
    sizes = _sizes(values)
    if "span" in sizes and "tunnel_width" in sizes:
        sides = [sizes[name] for name in ("tunnel_width", "tunnel_height") if name in sizes]
        return Tips.CLOSED if any(_spans(sizes["span"], side) for side in sides) else Tips.FREE
    if "span" in sizes and "tunnel_area" in sizes and _spans(sizes["span"], np.sqrt(sizes["tunnel_area"])):
        return Tips.CLOSED
    return Tips.CLOSED if choices["method"] in (LiftMethod.SURFACE_PRESSURE, LiftMethod.WAKE) else None


def _between_the_walls(sizes: dict[str, float]) -> float | None:
    """The distance between the walls that face a section's two surfaces. A model may stand upright."""
    height, width, span = (sizes.get(name) for name in ("tunnel_height", "tunnel_width", "span"))
    if height and width and span and _spans(span, height) and not _spans(span, width):
        return width
    across = width or span
    return height or (sizes["tunnel_area"] / across if across and "tunnel_area" in sizes else None)


def walls_of(values: Values, nominal: Values, choices: Choices) -> Walls | None:
    """None unless the sizes that the correction needs are given. `nominal` decides which correction it is."""
    sizes, tips = _sizes(values), tips_of(nominal, choices)
    height = _between_the_walls(sizes)
    if tips is Tips.CLOSED and height and "chord" in sizes:
        return walls_round_a_section(sizes["chord"], sizes["thickness_ratio"], height)
    if tips is Tips.FREE and sizes.keys() >= {"area", "span", "tunnel_area"}:
        mean_chord = sizes["area"] / sizes["span"]
        volume = SECTION_FILL * sizes["thickness_ratio"] * mean_chord * sizes["area"]
        return walls_round_a_wing(sizes["area"], volume, sizes["tunnel_area"])
    return None
