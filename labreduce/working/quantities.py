"""All that a student might calculate from one group's readings, and every valid way to each."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from labreduce.analysis.outcome import Part
from labreduce.dataset.groups import Group
from labreduce.declare import Experiment, Formula
from labreduce.declare.symbols import label_for, plain_symbol
from labreduce.detect.lexicon import lexicon_with
from labreduce.detect.roles import words_file
from labreduce.experiments.one_file.arithmetic import Term, parse_formula
from labreduce.experiments.one_file.dimensions import Dimensions, read_unit
from labreduce.physics.properties import STANDARD_GRAVITY
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real, Values
from labreduce.quantities.kinds import Variable

_SHARED_STEPS = Path(__file__).with_name("steps.toml")
_A_VELOCITY = re.compile(r"[uUvV]\d?")
_SUPPOSED = {"gravity": STANDARD_GRAVITY}
_SUPPOSED_OF_WATER = {"density": 998.2}  # kg/m³, where the results did not need it


@dataclass(frozen=True)
class Method:
    """One valid way to a quantity. `remark` is for the student who used it."""

    arguments: tuple[str, ...]
    function: Callable[..., Real]
    remark: str = ""

    @classmethod
    def of(cls, term: Term, remark: str = "") -> "Method":
        return cls(term.names, lambda *values: term.value(dict(zip(term.names, values, strict=True))), remark)


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """An input has no `methods`. The first of them is labreduce's own.

    Attributes
    ----------
    noun, names
        What a sentence calls it, and what a header may.
    dimensions
        None where any unit will do.
    theory_of
        The measured quantities whose theory it is.
    confusions
        Factors that come of a known confusion, each with a sentence on it.
    mistakes
        Wrong formulas that students are known to use, each with a remark on it.
    """

    name: str
    noun: str
    names: tuple[str, ...]
    dimensions: Dimensions | None
    methods: tuple[Method, ...] = ()
    theory_of: tuple[str, ...] = ()
    confusions: Sequence[Mapping[str, Any]] = ()
    mistakes: tuple[Method, ...] = ()
    is_a_diameter: bool = False
    is_an_angle: bool = False

    @property
    def goes_without_its_unit(self) -> bool:
        """Manning's n is quoted in SI as a bare number."""
        return self.dimensions is not None and self.dimensions.whole is None

    @property
    def is_a_ratio(self) -> bool:
        return self.noun.endswith("ratio")

    @cached_property
    def is_theory(self) -> bool:
        return bool(self.theory_of) or lexicon_with({}).read(self.noun).says("theory")


@dataclass
class Catalogue:
    """`values` are in SI: each an array over the group's rows, or one number."""

    quantities: dict[str, Quantity]
    values: Values
    _ancestors: dict[str, frozenset[str]] = field(default_factory=dict)

    def add(self, quantity: Quantity, value: Real | None = None) -> None:
        self.quantities[quantity.name] = quantity
        self._ancestors.clear()
        if value is not None:
            self.values[quantity.name] = value
        elif quantity.name not in self.values:
            self.values[quantity.name] = self.by(quantity.methods[0], {})

    def by(self, method: Method, own: Values) -> Real:
        """The result of a method, with the student's `own` values in place of ours wherever they come into it."""
        return method.function(*(self.value(name, own) for name in method.arguments))

    def value(self, name: str, own: Values) -> Real:
        if name in own:
            return own[name]
        if self.ancestors(name).isdisjoint(own):
            return self.values[name]
        return self.by(self.quantities[name].methods[0], own)

    def ancestors(self, name: str) -> frozenset[str]:
        """All that our own value of it is calculated from."""
        if name not in self._ancestors:
            methods = self.quantities[name].methods[:1]
            self._ancestors[name] = frozenset().union(*map(self.behind, methods))
        return self._ancestors[name]

    def behind(self, method: Method) -> frozenset[str]:
        return frozenset(method.arguments).union(*map(self.ancestors, method.arguments))

    def inputs_behind(self, name: str) -> frozenset[str]:
        return frozenset(one for one in (name, *self.ancestors(name)) if not self.quantities[one].methods)


def catalogue_of(part: Part, group: Group, experiment: Experiment, fluid: str) -> Catalogue:
    """From the group's route, the experiment's other formulas, and the steps that students add."""
    catalogue = Catalogue({}, {})
    variables = experiment.held | {name: ways[0] for name, ways in experiment.ways.items()} | experiment.held
    for name, formula in group.route.items():
        is_a_step = formula is not None and not formula.across_rows and not formula.fallback
        methods = (Method(formula.arguments, formula.function),) if formula and is_a_step else ()
        variable = formula if formula and name not in experiment.held else variables.get(name, formula)
        if variable:
            catalogue.add(replace(_quantity(variable), methods=methods), group.nominal[name])
    for column in experiment.fitted_columns:
        if column.name in part.view.solution.values and column.name not in catalogue.values:
            catalogue.add(_quantity(column), part.view[column.name])
    supposed = _SUPPOSED | (_SUPPOSED_OF_WATER if fluid == "water" else {})
    for name in supposed.keys() - catalogue.values.keys():
        catalogue.add(Quantity(name=name, noun=name, names=(), dimensions=None), supposed[name])
    for formula in _other_formulas(catalogue, experiment, group):
        method = Method(formula.arguments, formula.function)
        catalogue.add(replace(_quantity(variables[formula.name]), methods=(method,)))
    for name, written in declared_steps(experiment).items():
        _add_step(catalogue, name, written)
    return catalogue


def _other_formulas(catalogue: Catalogue, experiment: Experiment, group: Group) -> Iterator[Formula]:
    """Those that the results did not need, such as a pressure for its head. Each may use those before it."""
    for _ in range(2):
        for ways in experiment.ways.values():
            for formula in ways:
                can_be_had = formula.when.holds(group.choices) and catalogue.values.keys() >= set(formula.arguments)
                if can_be_had and formula.name not in catalogue.values and not formula.across_rows:
                    yield formula


def _quantity(variable: Variable) -> Quantity:
    has_a_dimension = variable.kind not in (kinds.ANY, kinds.DIAL, kinds.CONSISTENCY)
    aliases = getattr(variable, "headers", [variable.name])[1:] if getattr(variable, "numbered_from", "") == "" else []
    names = [variable.label, plain_symbol(variable.symbol), *aliases] if variable.label else []
    return Quantity(
        name=variable.name,
        noun=variable.noun,
        names=tuple(filter(None, names)),
        dimensions=_dimensions(variable.kind.si) if has_a_dimension else None,
        is_a_diameter="diameter" in variable.name or "radius" in variable.name.removeprefix("hydraulic_radius"),
        is_an_angle=variable.kind is kinds.ANGLE,
    )


@cache
def _dimensions(unit: str) -> Dimensions:
    return read_unit(unit)[1]


def declared_steps(experiment: Experiment) -> dict[str, dict[str, Any]]:
    """The shared ones and the experiment's own, which replace them field by field and come first."""
    path = experiment.folder and experiment.folder / "words.toml"
    own = words_file(path).get("steps", {}) if path and path.is_file() else {}
    shared = words_file(_SHARED_STEPS)
    return {name: shared.get(name, {}) | own.get(name, {}) for name in (*own, *shared)}


def _add_step(catalogue: Catalogue, name: str, written: Mapping[str, Any]) -> None:
    def applies(formula: str) -> bool:
        return catalogue.values.keys() >= set(_parsed(formula).names)

    terms = [_parsed(formula) for formula in written.get("formulas", ()) if applies(formula)]
    mistakes = [Method.of(_parsed(one), story) for one, story in written.get("mistakes", {}).items() if applies(one)]
    names = tuple(text.strip() for text in written.get("names", "").split(",") if text.strip())
    if "velocity" in name:  # any of its letters, with the same number
        names += tuple(letter + one[1:] for one in names if _A_VELOCITY.fullmatch(one) for letter in "uUvV")
    known = catalogue.quantities.get(name)
    if known is None and not terms:
        return
    if known is None:
        noun = written.get("label", label_for(name).lower())
        dimensions = _dimensions(written["unit"]) if "unit" in written else None
        known = Quantity(name=name, noun=noun, names=(noun,), dimensions=dimensions)
    elif not known.methods:  # an input is what was read, whatever else would give it
        terms = []
    quantity = replace(
        known,
        names=(*known.names, *names),
        methods=(*known.methods, *map(Method.of, terms)),
        theory_of=tuple(written.get("theory_of", "").split()),
        mistakes=tuple(mistakes),
        confusions=written.get("confusions", ()),
    )
    with np.errstate(all="ignore"):
        catalogue.add(quantity)


@cache
def _parsed(formula: str) -> Term:
    return parse_formula(formula)
