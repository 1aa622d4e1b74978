"""The marking scheme: `marks` in a rig's config."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from labreduce.errors import InputError, quoted, suggestion

KEY = "marks"
FULL_MARKS = 100
REQUIRED, _ASSIGNMENT = "required", "assignment"


class Part(StrEnum):
    """What marks are given for."""

    READINGS = "readings"
    WORKING = "working"
    ANSWER = "answer"


_WEIGHTS = {Part.READINGS: 30.0, Part.WORKING: 50.0, Part.ANSWER: 20.0}


@dataclass(frozen=True)
class Scheme:
    """How a sheet is marked.

    Attributes
    ----------
    weights
        Of each part, on any scale.
    required
        The quantities that the working must show.
    assignment
        The title or the number of the column to fill in a Canvas gradebook.
    """

    weights: Mapping[Part, float] = field(default_factory=_WEIGHTS.copy)
    required: tuple[str, ...] = ()
    assignment: str = ""

    def out_of(self, part: Part) -> float:
        """The part's share of the full marks."""
        return FULL_MARKS * self.weights[part] / sum(self.weights.values())


def read_scheme(written: Any, where: Callable[..., str] = lambda *key: "") -> Scheme:
    """From the value of `marks`. `where` gives the place of a key, as `Tree.where` does."""
    written = written or {}
    if not isinstance(written, dict):
        raise InputError("expected keys and values, as in `{readings: 30, working: 50, answer: 20}`.", where(KEY))
    known = [*Part, REQUIRED, _ASSIGNMENT]
    for key in written:
        if key not in known:
            advice = suggestion(key, known, synonyms={"steps": REQUIRED, "final_answer": Part.ANSWER})
            raise InputError(f"unknown key {quoted(key)}. {advice}", where(KEY, key))
    weights = _WEIGHTS | {part: _weight(written[part], where(KEY, part)) for part in Part if written.get(part)}
    if not any(weights.values()):
        raise InputError("every weight is 0. Give at least one part a weight.", where(KEY))
    required = written.get(REQUIRED) or []
    required = required.replace(",", " ").split() if isinstance(required, str) else required
    if not isinstance(required, list) or not all(isinstance(name, str) for name in required):
        raise InputError("expected a list of steps, as in `[flow, ideal_flow]`.", where(KEY, REQUIRED))
    assignment = written.get(_ASSIGNMENT) or ""
    if not isinstance(assignment, str):
        raise InputError("expected the title of a column of the gradebook.", where(KEY, _ASSIGNMENT))
    return Scheme(weights, tuple(dict.fromkeys(required)), assignment)


def _weight(written: Any, where: str) -> float:
    weight = plain_number(written)
    if weight is None or weight < 0:
        raise InputError(f"expected a weight of 0 or more, not {quoted(written)}.", where)
    return weight


def read_mark(written: Any, where: str = "") -> float:
    """A mark that a TA has set."""
    mark = plain_number(written)
    if mark is None or not 0 <= mark <= FULL_MARKS:
        raise InputError(f"expected a mark from 0 to {FULL_MARKS}, not {quoted(written)}.", where)
    return mark


def plain_number(written: Any) -> float | None:
    """With either decimal mark, and with or without a per cent sign. None for anything else."""
    try:
        number = float(str(written).removesuffix("%").replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
