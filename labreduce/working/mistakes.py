"""The mistakes that students make in a step, each as the values that it would give. The likeliest come first."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from labreduce.quantities.arrays import Real, Values
from labreduce.quantities.units import Unit
from labreduce.working.quantities import Catalogue, Method, Quantity
from labreduce.working.records import Cause

_NUDGE = 1.001
_POWERS_OF_TEN = (3, -3, 1, -1, 2, -2, 6, -6)
_MOST_POWERS_OF_TEN = 12
_CONSTANTS_OF_NATURE = ("gravity", "density", "viscosity", "kinematic_viscosity")
_MAY_BE_TAKEN_AS_CONSTANT = (*_CONSTANTS_OF_NATURE, "temperature", "air_pressure", "speed")
_FACTORS = {
    2.0: "a factor of 2",
    math.sqrt(2): "a 2 under a square root",
    math.pi: "a factor of π",
    3.0: "a factor of 3",
    4.0: "a factor of 4",
    8.0: "a factor of 8",
    4 / math.pi: "the π/4 of a circle's area",
    15 / 8: "the factor 8/15",
    1.5: "the factor 2/3",
}
_FACTORS_OF_A_TERM = (2.0, 1 / 2, 3 / 2, 2 / 3, 3.0, 1 / 3)
_WRONG_POWERS = {0.5: "has too low a power", 2.0: "has too high a power", -1.0: "is on the wrong side of the fraction"}


class Mistake(NamedTuple):
    """`story` completes a sentence whose subject is a cell: `uses the diameter as the radius`."""

    cause: Cause
    story: str
    gives: Real
    is_another_quantity: bool = False  # it uses one in place of its like


@dataclass(frozen=True)
class Mistakes:
    """In one `method` for a `quantity`, on the student's `own` earlier values. `units` are those of the readings."""

    catalogue: Catalogue
    quantity: Quantity
    method: Method
    own: Values
    units: Mapping[str, Unit]

    def __iter__(self) -> Iterator[Mistake]:
        for confusion in self.quantity.confusions:
            yield Mistake(Cause.CONVENTION, confusion["story"], self._right * confusion["factor"])
        for known in self.quantity.mistakes:
            yield Mistake(Cause.FORMULA, known.remark, self.catalogue.by(known, self.own))
        for name in self._names:
            for known in self.catalogue.quantities[name].mistakes:
                yield Mistake(Cause.FORMULA, known.remark, self._with(name, self.catalogue.by(known, self.own)))
        yield from self._readings_left_in_their_units()
        yield from self._radii()
        yield from self._powers_of_ten()
        yield from self._wrong_cells()
        yield from self._wrong_formulas()
        yield from self._wrong_terms()
        yield from self._wrong_conversions()

    @cached_property
    def _right(self) -> Real:
        return self.catalogue.by(self.method, self.own)

    @cached_property
    def _names(self) -> list[str]:
        """What the step uses directly, and then what that comes from."""
        behind = self.catalogue.behind(self.method)
        return list(
            dict.fromkeys([*self.method.arguments, *(name for name in self.catalogue.values if name in behind)])
        )

    def _noun(self, name: str) -> str:
        return f"the {self.catalogue.quantities[name].noun}"

    def _value(self, name: str) -> Real:
        return self.catalogue.value(name, self.own)

    def _with(self, name: str, value: Real) -> Real:
        """The student's values that come between it and the step are calculated again."""
        kept = {other: one for other, one in self.own.items() if name not in self.catalogue.ancestors(other)}
        return self.catalogue.by(self.method, kept | {name: value})

    def _here_or_throughout(self, name: str, value: Real) -> Iterator[Real]:
        """With the value in the step's own formula only, and then in all that leads to it too."""
        if name in self.method.arguments:
            yield self.method.function(*(value if one == name else self._value(one) for one in self.method.arguments))
        yield self._with(name, value)

    def _power_of(self, name: str) -> float:
        """The power of it that the step goes as."""
        ratios = np.atleast_1d(self._with(name, self._value(name) * _NUDGE) / self._with(name, self._value(name)))
        power = np.log(np.abs(ratios[np.isfinite(ratios)][:1])).sum() / math.log(_NUDGE)
        return round(float(power), 2) if np.isfinite(power) else 0.0

    def _scaled(self, name: str, factor: float) -> Iterator[Real]:
        """With it scaled throughout; or only where it counts most, as a throat's bore in its area and not in β."""
        yield from self._here_or_throughout(name, self._value(name) * factor)
        power = self._power_of(name)
        for simple in {math.floor(2 * power) / 2, math.ceil(2 * power) / 2} - {0.0}:
            yield self._right * factor**simple

    def _readings_left_in_their_units(self) -> Iterator[Mistake]:
        for name in self._names:
            unit = self.units.get(name)
            if self.catalogue.quantities[name].is_an_angle:
                story = f"gives {self._noun(name)} in degrees to a function that takes radians"
                yield Mistake(Cause.UNIT, story, self._with(name, np.degrees(self._value(name))))
            elif unit and unit.factor != 1 and not unit.offset:
                story = f"still has {self._noun(name)} in {unit.text}"
                yield from (Mistake(Cause.UNIT, story, one) for one in self._scaled(name, 1 / unit.factor))

    def _radii(self) -> Iterator[Mistake]:
        for name in (name for name in self._names if self.catalogue.quantities[name].is_a_diameter):
            stories = {2.0: "uses a diameter as a radius", 0.5: "uses a radius as a diameter"}
            for factor, story in stories.items():
                story = f"{story}: look at {self._noun(name)}"
                yield from (Mistake(Cause.RADIUS, story, one) for one in self._scaled(name, factor))

    def _powers_of_ten(self) -> Iterator[Mistake]:
        story = "is out by a power of ten. Check each conversion of units, and the unit in the header"
        for power in range(1, _MOST_POWERS_OF_TEN + 1):
            yield from (Mistake(Cause.UNIT, story, self._right * 10.0**one) for one in (power, -power))
        if self.quantity.name.endswith("speed"):
            story = "mixes revolutions with radians"
            yield from (Mistake(Cause.UNIT, story, self._right * one) for one in (math.tau, 1 / math.tau))
        story = "mixes seconds with minutes or hours"
        for factor in (60, 3600, 6e4, 3.6, 0.06):
            yield from (Mistake(Cause.UNIT, story, self._right * one) for one in (factor, 1 / factor))

    def _wrong_conversions(self) -> Iterator[Mistake]:
        """Of one part of a sum."""
        for name in (name for name in self._names if name in self.units):
            story = f"converts the unit of {self._noun(name)} with the wrong power of ten"
            for power in _POWERS_OF_TEN:
                yield from (Mistake(Cause.UNIT, story, one) for one in self._scaled(name, 10.0**power))

    def _wrong_cells(self) -> Iterator[Mistake]:
        for name in self._names:
            value, noun = self._value(name), self._noun(name)
            if np.ndim(value) and np.ptp(value) and name not in _MAY_BE_TAKEN_AS_CONSTANT:
                yield Mistake(Cause.REFERENCE, f"uses {noun} of the first row in every row", self._with(name, value[0]))
                yield Mistake(Cause.REFERENCE, f"uses {noun} of the last row in every row", self._with(name, value[-1]))
                above, below = np.r_[np.nan, value[:-1]], np.r_[value[1:], np.nan]
                yield Mistake(Cause.REFERENCE, f"takes {noun} from the row above", self._with(name, above))
                yield Mistake(Cause.REFERENCE, f"takes {noun} from the row below", self._with(name, below))
        for name in self._names:
            own = self.catalogue.quantities[name]
            for other in self.catalogue.quantities.values():
                is_on_the_sheet = other.name in self.units or other.name in self.own
                may_be_meant = not self.quantity.names and not set(own.names).isdisjoint(other.names)  # `log Q`
                if (
                    is_on_the_sheet
                    and not may_be_meant
                    and other.dimensions == own.dimensions
                    and other not in (own, self.quantity)
                ):
                    story = f"uses {self._noun(other.name)} in place of {self._noun(name)}"
                    gives = self._here_or_throughout(name, self._value(other.name))
                    yield from (Mistake(Cause.REFERENCE, story, one, is_another_quantity=True) for one in gives)

    def _wrong_formulas(self) -> Iterator[Mistake]:
        yield Mistake(Cause.FORMULA, "has its fraction upside down", 1 / self._right)
        yield Mistake(Cause.FORMULA, "lacks a square root", self._right**2)
        yield Mistake(Cause.FORMULA, "lacks a square root", self._without_its_root())
        yield Mistake(Cause.FORMULA, "takes a square root in place of a cube root", self._right**1.5)
        yield Mistake(Cause.FORMULA, "has the power 3/2 in place of 2/3", self._right**2.25)
        if "gravity" in self._names:
            yield Mistake(
                Cause.FORMULA, "lacks the square root of 2g", self._right * np.sqrt(2 * self._value("gravity"))
            )
        for name in self._names:
            value, noun = self._value(name), self._noun(name)
            if self.catalogue.quantities[name].is_an_angle:
                yield Mistake(Cause.FORMULA, f"does not halve {noun}", self._with(name, 2 * value))
                yield Mistake(Cause.FORMULA, f"halves {noun} once too often", self._with(name, value / 2))
            if self.catalogue.quantities[name].is_a_diameter:
                yield from self._wrong_powers(name, base=value / 2)
            if name in (*self.method.arguments, *self.own, *self.units, *_CONSTANTS_OF_NATURE):
                yield from self._wrong_powers(name, base=value)
        for factor, what in _FACTORS.items():
            story = f"has a wrong number in its formula. Look for {what}"
            yield from (Mistake(Cause.FORMULA, story, self._right * one) for one in (factor, 1 / factor))

    def _without_its_root(self) -> Real:
        """Where only a part of the formula is under one, as in V/√(gy)."""
        values = [self._value(name) for name in self.method.arguments]
        squared = list(values)
        for place, value in enumerate(values):
            quadrupled = self.method.function(*values[:place], 4 * value, *values[place + 1 :])
            if np.allclose(np.abs(np.log2(np.abs(quadrupled / self._right))), 1):
                squared[place] = value**2
        return self.method.function(*squared)

    def _wrong_terms(self) -> Iterator[Mistake]:
        """In a sum, or in a difference such as that of two densities."""
        for name in self._names:
            noun = self._noun(name)
            stories = {-1.0: "has a wrong sign. Check what is added, and what is subtracted", 0.0: f"leaves out {noun}"}
            stories |= dict.fromkeys(_FACTORS_OF_A_TERM, f"has a wrong number in the term with {noun}")
            for factor, story in stories.items():
                gives = self._here_or_throughout(name, self._value(name) * factor)
                yield from (Mistake(Cause.FORMULA, story, one) for one in gives)

    def _wrong_powers(self, name: str, base: Real) -> Iterator[Mistake]:
        """`base` is what the student's formula has for it: itself, or the radius for a diameter."""
        value, noun = np.abs(self._value(name)), self._noun(name)
        yield Mistake(Cause.FORMULA, f"leaves out {noun}", self._with(name, np.ones_like(value)))
        for power, what in _WRONG_POWERS.items():
            yield Mistake(Cause.FORMULA, f"has a formula in which {noun} {what}", self._with(name, value**power))
        yield Mistake(Cause.FORMULA, f"doubles {noun} in place of squaring it", self._right * 2 / np.abs(base))
        for change in (1, -1, 0.5, -0.5, 2, -2):
            yield Mistake(Cause.FORMULA, f"has the wrong power of {noun}", self._right * np.abs(base) ** change)
