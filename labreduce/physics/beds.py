"""Flow through a bed of particles: Ergun's equation, and the onset of fluidisation.

Velocities are superficial: the flow over the area of the empty column. `size` is the particles' diameter times their
sphericity, in m. The voidage is the share of the bed's volume that the fluid fills.
"""

import numpy as np

from labreduce.physics.ranges import Range
from labreduce.quantities.arrays import Real

VISCOUS_CONSTANT, INERTIAL_CONSTANT = 150.0, 1.75
ERGUN_REYNOLDS = Range(1, 2300)  # of ρUd/(μ(1 − ε))


def viscous_gradient(velocity: Real, size: Real, voidage: Real, viscosity: Real) -> Real:
    """The first term of Ergun's equation without its constant, in Pa/m: μU(1 − ε)²/(ε³d²).

    References
    ----------
    Ergun (1952), as given in `fluids.packed_bed.Ergun`.

    Examples
    --------
    >>> print(f"{VISCOUS_CONSTANT * viscous_gradient(1e-3, 8e-4, 0.4, 1e-3):.2f}")
    1318.36
    """
    return viscosity * velocity * (1 - voidage) ** 2 / (voidage**3 * size**2)


def inertial_gradient(velocity: Real, size: Real, voidage: Real, density: Real) -> Real:
    """The second term without its constant, in Pa/m: ρU²(1 − ε)/(ε³d).

    Examples
    --------
    >>> print(f"{INERTIAL_CONSTANT * inertial_gradient(1e-3, 8e-4, 0.4, 1e3):.2f}")
    20.51
    """
    return density * velocity**2 * (1 - voidage) / (voidage**3 * size)


def bed_weight(length: Real, voidage: Real, particle_density: Real, density: Real, gravity: Real) -> Real:
    """The weight of a bed less its buoyancy, for each unit of area: the pressure drop once it is fluidised, in Pa.

    Examples
    --------
    >>> print(f"{bed_weight(0.2, 0.4, 2500, 1000, 9.81):.0f}")
    1766
    """
    return length * (1 - voidage) * (particle_density - density) * gravity


def velocity_at_drop(drop: float, linear: float, quadratic: float) -> float:
    """The velocity U, in m/s, at which a fixed bed's pressure drop `linear` U + `quadratic` U² reaches `drop`.

    With the bed's weight for the drop, it is the minimum fluidisation velocity.

    Examples
    --------
    >>> print(velocity_at_drop(14.0, 3.0, 2.0), velocity_at_drop(6.0, 3.0, 0.0))
    2.0 2.0
    """
    return float(2 * drop / (linear + np.sqrt(linear**2 + 4 * quadratic * drop)))
