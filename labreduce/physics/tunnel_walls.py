"""What the walls of a closed wind tunnel do to an aerofoil or a wing, at low speed and to first order.

The walls squeeze the stream past the model and its wake, which is blockage. They also stop the stream from turning
as it would in free air, which acts as a greater angle of attack.

docs/sources.md says what each was checked against.
"""

from dataclasses import dataclass

import numpy as np

SECTION_FILL = 0.7  # the area of a usual section, over its chord times its thickness
_THOM_FACTOR = 0.9  # for the solid blockage of a wing
_UPWASH_FACTOR = 1 / 8  # δ, of a small wing in a round tunnel. A square tunnel's is a tenth more.


@dataclass(frozen=True, kw_only=True)
class Walls:
    """The corrections from coefficients that were measured in a tunnel to those of free air.

    Attributes
    ----------
    solid
        The solid blockage: the share by which the model speeds up the stream.
    wake
        The same for its wake, for each unit of drag coefficient.
    curvature
        σ, the share by which the curvature of the streamlines adds to the lift of a section.
    upwash
        The angle that the walls add for a wing with free tips, in rad for each unit of lift coefficient.
    """

    solid: float
    wake: float
    curvature: float = 0.0
    upwash: float = 0.0

    def blockage(self, drag: float) -> float:
        """ε, at this drag coefficient."""
        return self.solid + self.wake * drag

    def lift(self, lift: float, drag: float) -> float:
        return lift * (1 - self.curvature - 2 * self.blockage(drag))

    def drag(self, lift: float, drag: float) -> float:
        return drag * (1 - self.solid - 2 * self.blockage(drag)) + self.upwash * lift**2

    def added_angle(self, lift: float, moment: float = 0.0) -> float:
        """In rad. `moment` is the coefficient about the quarter chord."""
        return self.curvature / (2 * np.pi) * (lift + 4 * moment) + self.upwash * lift

    def lift_slope(self, slope: float, drag: float) -> float:
        """Per rad. One radian in the tunnel gives the lift `slope`, and stands for a greater angle in free air."""
        return self.lift(slope, drag) / (1 + self.added_angle(slope))


def walls_round_a_section(chord: float, thickness_ratio: float, height: float) -> Walls:
    """For a section that spans the tunnel, midway between walls `height` apart. Lengths are in m.

    Examples
    --------
    >>> walls = walls_round_a_section(0.1, 0.12, 0.4)
    >>> print(f"{walls.curvature:.5f} {walls.solid:.5f} {walls.lift(1.0, 0.02):.4f}")
    0.01285 0.00308 0.9785
    """
    share = chord / height
    area_ratio = SECTION_FILL * thickness_ratio * share**2
    return Walls(
        solid=np.pi / 6 * (1 + thickness_ratio) * area_ratio, wake=share / 4, curvature=np.pi**2 / 48 * share**2
    )


def walls_round_a_wing(area: float, volume: float, tunnel_area: float) -> Walls:
    """For a wing with free tips, in the middle of the tunnel. Areas are in m², and the wing's volume in m³.

    Examples
    --------
    >>> walls = walls_round_a_wing(0.02, 1.6e-4, 0.25)
    >>> print(f"{np.degrees(walls.added_angle(1.0)):.3f} {walls.solid:.5f}")
    0.573 0.00115
    """
    share = area / tunnel_area
    return Walls(solid=_THOM_FACTOR * volume / tunnel_area**1.5, wake=share / 4, upwash=_UPWASH_FACTOR * share)
