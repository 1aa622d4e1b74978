"""The habits of one experiment's sheets, where what is written down is a step away from an input.

A convention only proposes. `detect` scores each proposal with all the other ways to read the sheet.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from labreduce.declare.conditions import ALWAYS, Condition
from labreduce.quantities.arrays import Array


class Found(Protocol):
    """What a convention can see of a column or a constant on a sheet."""

    @property
    def si(self) -> Array:
        """Of shape (rows,); (1,) for a constant."""

    @property
    def typical(self) -> float:
        """The median, in SI."""

    @property
    def is_difference(self) -> bool:
        """It is one column minus another."""

    @property
    def oriented(self) -> bool:
        """The headers of a difference say which column is taken from which."""

    @property
    def by_user(self) -> bool:
        """The user named the column or gave the constant."""

    def says(self, *concepts: str) -> bool:
        """Whether its header or label has a word for any of these."""


def _parameters(function: Callable[..., object]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)


@dataclass(frozen=True, kw_only=True)
class Convention:
    """A way to get `input`. It is proposed `when` the choices allow it, `unless` the sheet gives one of those roles.

    A role is an input, or something else that the experiment's words.toml looks for, such as a gap.
    """

    input: str
    when: Condition = ALWAYS
    unless: tuple[str, ...] = ()

    @property
    def takes(self) -> tuple[str, ...]:
        """The other roles that it draws on."""
        return ()


@dataclass(frozen=True, kw_only=True)
class FollowsFrom(Convention):
    """A constant that follows from others. The parameters of `function` name them, and all are in SI.

    The first must be on the sheet. Anything that states the input itself is preferred.
    """

    function: Callable[..., float]

    @property
    def takes(self) -> tuple[str, ...]:
        return _parameters(self.function)


@dataclass(frozen=True, kw_only=True)
class DifferenceOf(Convention):
    """The size of the difference between two roles, which are both columns or both constants.

    Each keeps its own use, as one static tube serves both the pitot tube and the taps.
    """

    greater: str
    lesser: str

    @property
    def takes(self) -> tuple[str, ...]:
        return (self.greater, self.lesser)


@dataclass(frozen=True, kw_only=True)
class MeantBeside(Convention):
    """A column that looks `like` another input is `input`, if it stands `beside` one of these roles.

    That is so only if its header has none of the words `unless_it_says`.
    """

    like: str
    beside: tuple[str, ...]
    unless_it_says: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class AtTheStart(Convention):
    """A constant that is the value of the column `of` in the first row, if the column `clock` starts from zero."""

    of: str
    clock: str


@dataclass(frozen=True, kw_only=True)
class MeasuredFrom(Convention):
    """A column from which the constant `zero` must be taken, if `applies(column, constant)`.

    If the column's header has one of the words `asks_on` and nothing gives the constant, it is asked for.
    """

    zero: str
    applies: Callable[[Found, Found], bool]
    asks_on: tuple[str, ...] = ()

    @property
    def takes(self) -> tuple[str, ...]:
        return (self.zero,)


@dataclass(frozen=True, kw_only=True)
class Reversed(Convention):
    """A column that is written with the opposite sign, if `applies(column, *others)`.

    The parameters of `applies` after the first name the other roles.
    """

    applies: Callable[..., bool]

    @property
    def takes(self) -> tuple[str, ...]:
        return _parameters(self.applies)[1:]


@dataclass(frozen=True, kw_only=True)
class SmallerOfTwo(Convention):
    """Of two constants `among` some roles, `input` is the smaller and `larger` is the other."""

    larger: str
    among: tuple[str, ...]

    @property
    def takes(self) -> tuple[str, ...]:
        return self.among


@dataclass(frozen=True, kw_only=True)
class InAName(Convention):
    """A constant that is written as part of a name: so many `digits` after a word for `concept`, as in `NACA 2412`."""

    concept: str
    digits: int


@dataclass(frozen=True, kw_only=True)
class InPerCent(Convention):
    """A column headed as a ratio, such as `x/c`, that is in per cent, since no such fraction could be as large."""


@dataclass(frozen=True, kw_only=True)
class Assumed(Convention):
    """A choice that is taken to be `word` where the sheet gives the input `given`, and has no number left over."""

    word: str
    given: str

    @property
    def takes(self) -> tuple[str, ...]:
        return (self.given,)
