"""Laws to fit: a function, its parameters, and a way to find starting values from the data."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from labreduce.quantities.arrays import Array, Real

# The resolution of a law whose exponent comes from ratios of x. It spans five standard deviations of a setting that is
# held to 0.3 %, and is less than any step that one would choose in order to measure an exponent.
SETTING_JITTER = 0.015


@dataclass(frozen=True)
class Parameter:
    """One parameter of a law, with its bounds in SI.

    Attributes
    ----------
    may_vanish
        The law makes sense with it at zero.
    factor
        It multiplies the whole law, so under log residuals its interval is symmetric in the logarithm.
    """

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    may_vanish: bool = False
    factor: bool = False


@dataclass(frozen=True)
class Jacobian:
    """The partial derivatives of a law in closed form.

    Attributes
    ----------
    of
        The function that they belong to. A law that is given another function no longer uses them.
    derivatives
        `derivatives(*x, *parameters)` gives ∂y/∂parameter for each parameter: a float, or shape (rows,).
    """

    of: Callable[..., Real]
    derivatives: Callable[..., Sequence[Real]]


@dataclass(frozen=True)
class Law:
    """A model for y in terms of one or more columns x, each of shape (rows,) and in SI.

    Attributes
    ----------
    name
        What a report calls it.
    parameters
        In the order that `function` takes them.
    function
        `function(*x, *parameters)` gives y.
    starts
        `starts(*x, y)` gives one or more sets of starting values.
    sizes
        `sizes(*x, y)` gives each parameter's order of magnitude. Without it the first set of starting values does, so
        give it wherever one of those may be near zero.
    resolution
        Values of x that differ by no more than this fraction are one setting. Leave it at zero where x has an arbitrary
        origin, or where a narrow range is a real one, as of kelvin temperatures.
    jacobian
        Makes a fit quicker. Without it, derivatives are taken by differences.
    """

    name: str
    parameters: tuple[Parameter, ...]
    function: Callable[..., Real]
    starts: Callable[..., Sequence[Sequence[float] | Array]]
    sizes: Callable[..., Sequence[float]] | None = None
    resolution: float = 0.0
    jacobian: Jacobian | None = None

    @property
    def derivatives(self) -> Callable[..., Sequence[Real]] | None:
        """Those of `jacobian`, unless `function` has been replaced since it was given."""
        if self.jacobian is None or self.jacobian.of is not self.function:
            return None
        return self.jacobian.derivatives

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters, in order."""
        return tuple(parameter.name for parameter in self.parameters)


def straight_line(x: Array, y: Array) -> tuple[float, float]:
    """Slope and intercept by ordinary least squares, as a starting value. The line is level if x does not vary."""
    mean_x = x.mean()
    centred = x - mean_x
    slope = float(centred @ y / (centred @ centred)) if centred.any() else 0.0
    return slope, float(y.mean() - slope * mean_x)


def log_line(x: Array, y: Array) -> tuple[float, float]:
    """a and b of y = a x^b from the log-log line through the positive points, as a starting value."""
    positive = (x > 0) & (y > 0)
    if not positive.any():
        return 1.0, 1.0
    exponent, intercept = straight_line(np.log(x[positive]), np.log(y[positive]))
    return float(np.exp(intercept)), exponent


def _magnitude(values: Array) -> float:
    """The largest absolute value, or 1 if all are zero."""
    return float(np.max(np.abs(values))) or 1.0


def constant(name: str) -> Law:
    """y is the same in every row: its mean."""

    def function(x: Array, level: float) -> Array:
        return np.full_like(x, level)

    return Law(
        name="constant",
        parameters=(Parameter(name),),
        function=function,
        starts=lambda x, y: [[y.mean()]],
        jacobian=Jacobian(function, lambda x, level: [1.0]),
    )


def proportional(name: str) -> Law:
    """y = c x, where `name` is that of c."""

    def function(x: Array, slope: float) -> Array:
        return slope * x

    return Law(
        name="line through the origin",
        parameters=(Parameter(name, factor=True),),
        function=function,
        starts=lambda x, y: [[x @ y / (x @ x)]],
        sizes=lambda x, y: [float(np.median(np.abs(y))) / _magnitude(x)],
        jacobian=Jacobian(function, lambda x, slope: [x]),
    )


def line(slope: str, intercept: str) -> Law:
    """y = a x + b, with these names for a and b."""

    def function(x: Array, a: float, b: float) -> Array:
        return a * x + b

    return Law(
        name="straight line",
        parameters=(Parameter(slope), Parameter(intercept)),
        function=function,
        starts=lambda x, y: [straight_line(x, y)],
        sizes=lambda x, y: [_magnitude(y) / _magnitude(x), _magnitude(y)],
        jacobian=Jacobian(function, lambda x, a, b: [x, 1.0]),
    )


def power_derivatives(x: Array, a: float, b: float) -> list[Array]:
    """Those of a x^b with respect to a and b."""
    x_to_b = x**b
    return [x_to_b, a * x_to_b * np.log(x)]


def power(coefficient: str, exponent: str) -> Law:
    """y = a x^b, with these names for a and b."""

    def function(x: Array, a: float, b: float) -> Array:
        return a * x**b

    return Law(
        name="power law",
        parameters=(Parameter(coefficient, lower=0, factor=True), Parameter(exponent)),
        function=function,
        starts=lambda x, y: [log_line(x, y)],
        sizes=lambda x, y: [log_line(x, y)[0], 1.0],
        resolution=SETTING_JITTER,
        jacobian=Jacobian(function, power_derivatives),
    )


def free_exponent(exponent: str, theory: float) -> Law:
    """y = a · ideal · x^(b − theory), where ideal goes as x^theory: the log-log line, even if the rig varies by row."""

    def function(x: Array, ideal: Array, a: float, b: float) -> Array:
        return a * ideal * x ** (b - theory)

    def derivatives(x: Array, ideal: Array, a: float, b: float) -> list[Array]:
        return [ideal * derivative for derivative in power_derivatives(x, a, b - theory)]

    def start(x: Array, ideal: Array, y: Array) -> tuple[float, float]:
        prefactor, departure = log_line(x, y / ideal)
        return prefactor, theory + departure

    return Law(
        name="power law",
        parameters=(Parameter("prefactor", lower=0), Parameter(exponent)),
        function=function,
        starts=lambda *columns: [start(*columns)],
        sizes=lambda *columns: [start(*columns)[0], 1.0],
        resolution=SETTING_JITTER,
        jacobian=Jacobian(function, derivatives),
    )


def polynomial(name: str, powers: dict[str, int]) -> Law:
    """y = Σ c x^p, where `powers` gives p for the name of each coefficient c."""
    exponents = np.array(list(powers.values()))

    def function(x: Array, *coefficients: float) -> Real:
        return sum(c * x**p for c, p in zip(coefficients, exponents, strict=True))

    def starts(x: Array, y: Array) -> list[Array]:
        design = (x[:, None] / _magnitude(x)) ** exponents  # scaled, or high powers of a small x would be lost
        scaled_coefficients = np.linalg.lstsq(design, y)[0]
        return [scaled_coefficients / _magnitude(x) ** exponents]

    return Law(
        name=name,
        parameters=tuple(map(Parameter, powers)),
        function=function,
        starts=starts,
        sizes=lambda x, y: list(_magnitude(y) / _magnitude(x) ** exponents),
        jacobian=Jacobian(function, lambda x, *coefficients: [x**p for p in exponents]),
    )
