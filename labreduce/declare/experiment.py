"""An experiment as a whole, and the checks that are made of it when it is imported."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from labreduce.declare.conditions import FLUID, Choices, Chosen, Condition, IsGiven, ReadOn
from labreduce.declare.conventions import Convention
from labreduce.declare.examples import Example
from labreduce.declare.findings import CODES, Finding
from labreduce.declare.formulas import Formula, Function, Input, Need, Rule
from labreduce.declare.outputs import (
    Equation,
    Expectation,
    ExpectedReading,
    Offset,
    Output,
    PlausibleRange,
    Reference,
    ResultTable,
)
from labreduce.declare.plots import Fitted, Plot, Points, SessionPlot, View, axes_of
from labreduce.declare.pressure import conversions, held_forms
from labreduce.errors import DeclarationError, require_known
from labreduce.fitting.fitter import Fitter
from labreduce.physics.properties import NAMED_FLUIDS
from labreduce.quantities.arrays import Real, Values
from labreduce.quantities.kinds import Variable

# The checks that are made of a declaration when it is imported. `where` starts each message.

PLACEHOLDER = re.compile(r"<(\w+)>")
FLUID_NAMES = ("water", "air", *NAMED_FLUIDS)


def check_unique(variables: Iterable[Variable | Plot], what: str, where: str) -> None:
    for name, count in Counter(variable.name for variable in variables).items():
        if count > 1:
            raise DeclarationError(f"{where}: the {what} '{name}' is declared {count} times.")


def check_inputs(inputs: Sequence[Input], names: Collection[str], where: str) -> None:
    check_unique([*inputs, *filter(None, (item.other_measure for item in inputs))], "input", where)
    for item in inputs:
        place = f"{where}, input {item.name}"
        require_known(filter(None, [item.default_choice, *item.synonyms.values()]), item.choices, "a choice", place)
        require_known(filter(None, [item.restates]), names, "a formula", place)


def check_formulas(formulas: Sequence[Formula], inputs: Collection[str], names: Collection[str], where: str) -> None:
    for formula in formulas:
        place = f"{where}, formula {formula.name}"
        require_known(formula.arguments, names, "an input or a formula", place)
        require_known(PLACEHOLDER.findall(formula.tex), formula.arguments, "an argument", f"{place}, TeX")
        require_known(formula.leads, formula.arguments, "an argument", f"{place}, starts_from")
        check_arity(formula.function, formula.arguments, place)
        if formula.tex.count("{") != formula.tex.count("}"):
            raise DeclarationError(f"{place}, TeX: the braces do not match.")
        rivals = [other for other in formulas if other.name == formula.name and other.when == formula.when]
        has_rival = formula.name in inputs or len(rivals) > 1
        if has_rival and len(formula.arguments) > 1 and not formula.starts_from:
            raise DeclarationError(
                f"{place}: there is another way to this value, so say which argument it `starts_from`."
            )


def check_arity(function: Function, arguments: Sequence[str], place: str) -> None:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError as error:
        raise DeclarationError(f"{place}: `takes` does not suit the function ({error}).") from None


def check_condition(condition: Condition, inputs: Mapping[str, Input], lists: Collection[str], where: str) -> None:
    for term in condition.terms():
        if isinstance(term, Chosen) and term.name == FLUID:
            require_known(term.options, FLUID_NAMES, "a fluid", where)
        elif isinstance(term, Chosen):
            require_known([term.name], inputs, "an input", where)
            require_known(term.options, inputs[term.name].choices, f"a choice of {term.name}", where)
        elif isinstance(term, IsGiven):
            require_known(term.names, [*inputs, *lists], "an input", where)
        elif isinstance(term, ReadOn):
            require_known([term.name], inputs, "an input", where)


def check_plots(plots: Sequence[Plot], columns: Collection[str], fits: Collection[str], where: str) -> None:
    check_unique((plot for plot in plots if plot.when is None), "plot", where)
    for plot in plots:
        place = f"{where}, plot {plot.name}"
        if isinstance(plot.log, str):
            require_known([plot.log], ("", "x", "y", "xy"), "x, y or xy", f"{place}, log")
        points = [layer for layer in plot.layers if isinstance(layer, Points)]
        axes = [*axes_of(plot.x), *axes_of(plot.y), *(axis for layer in points for axis in (layer.x, layer.y))]
        require_known((axis for axis in axes if isinstance(axis, str)), columns, "a column", place)
        fitted = [layer.fit for layer in plot.layers if isinstance(layer, Fitted)]
        require_known([*fitted, *plot.residuals], fits, "one of its `fits`", place)


# An experiment as a whole. Its declaration drives the reduction, `list`, `init`, the report and its docs page.

Analyse = Callable[[Values, Fitter, Choices], Mapping[str, Real]]


V = TypeVar("V", bound=Variable)
_ITEM_NUMBER = re.compile(r"_(\d+)(?:_|$)")


def numbered(variable: V, number: int) -> V:
    """A variable as it is for one item of a `RigList`: `diameter_3` for the third tap's."""
    own = replace(
        variable,
        name=f"{variable.name}_{number}",
        label=f"{variable.label} at tap {number}",
        symbol=f"{{{variable.symbol}}}_{{{number}}}",
    )
    return replace(own, by_header=False, also_as=None, numbered_from=variable.name) if isinstance(own, Input) else own


@dataclass(frozen=True, kw_only=True)
class RigList:
    """A list under `rig` whose items each name a column and give constants, such as the taps along a duct.

    Attributes
    ----------
    key
        Under `rig`. `given(key)` tells whether the user wrote the list.
    columns
        An item's keys that name a column, and the input that each is like. The first is required.
    fields
        An item's keys that give a constant, each named for the input that it is like.
    build
        From each item's constants in SI, the formulas that use them. Item 3's inputs are `<input>_3`. A word is its
        place among its choices.
    round_a_section
        The items are taps round a closed section, such as an aerofoil, and not along a duct. Its `columns` are then
        alternatives, of which an item needs one.
    """

    key: str
    columns: Mapping[str, str]
    fields: tuple[str, ...]
    build: Callable[[list[dict[str, float]]], tuple[Formula, ...]]
    help: str
    round_a_section: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    """From the values of the rows to results, and what to make of them.

    Attributes
    ----------
    analyse
        `analyse(values, fitter, choices)` asks the `Fitter` for fits, and returns results (numbers) and fitted columns
        (arrays) by name. It is run once, and then replayed with each error nudged. So it takes its numbers from
        `values`, and every mask and decision from `choices` or from `fitter.nominal`, which replays leave as it is.
    fits
        The name of every fit and summary that `analyse` may ask for. It is needed only if the plots name them.
    expectations
        What theory says of each result.
    ranges
        What the columns can be on any such rig.
    check
        The findings that are particular to this experiment.
    interpret
        Sentences on what the results mean.
    brackets
        By name, the two values in SI between which a quantity lies, where the readings say no more than that.
    """

    analyse: Analyse
    fits: tuple[str, ...] = ()
    expectations: tuple[Expectation, ...] = ()
    ranges: tuple[PlausibleRange, ...] = ()
    check: Callable[[View], Iterable[Finding]] = lambda view: ()
    interpret: Callable[[View], Iterable[str]] = lambda view: ()
    brackets: Callable[[View], Mapping[str, tuple[float, float]]] = lambda view: {}
    plots: tuple[Plot, ...] = ()
    tables: Callable[[View], Iterable[ResultTable]] = lambda view: ()

    def references(self, view: View) -> dict[str, Reference]:
        """The reference of each result that was found and has one."""
        found = {}
        for expectation in self.expectations:
            if expectation.result not in view.results:
                continue
            reference = expectation.reference(view) if callable(expectation.reference) else expectation.reference
            if reference is not None:
                found[expectation.result] = reference
        return found

    def ranges_broken(self, view: View) -> list[PlausibleRange]:
        return [expected for expected in self.ranges if expected.is_broken(view)]

    def plots_for(self, view: View) -> Iterator[SessionPlot]:
        return filter(None, (plot.for_session(view) for plot in self.plots))


@dataclass(frozen=True, kw_only=True)
class Across(Method):
    """A second analysis, made when the rows are grouped by the input `key`.

    It sees one row for each group, holding that group's results; or, with `pools_rows`, all the rows together.
    Beside the results it sees each group's mean of the values that it `keeps`, such as the sizes of the rig.
    """

    key: str
    keeps: tuple[str, ...] = ()
    pools_rows: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Experiment(Method):
    """A whole experiment. Making one checks every name in it, and raises `DeclarationError` for a wrong one.

    Attributes
    ----------
    measured
        Sentences on what was measured. The report opens with the first whose values the session has. `<name>` stands
        for the range of a value, or for a choice.
    summarised
        The results that the report's summary states, if the session has them. By default, any that is not a check.
    needs
        The values that every row must have. By default, all the `formulas`; or with none, all the inputs.
    formulas
        Each is worked out if its arguments can be had, and gets a column.
    alternatives
        Formulas that are worked out only if something needs them, such as the ways to a flow.
    optional
        Inputs and alternatives that `analyse`, the checks or the plots use if they can be had.
    fitted_columns
        The arrays that `analyse` returns.
    not_fitted
        Why `analyse` may leave a row out of every fit, for the report's count of rows.
    checks_made
        For the docs page.
    models, corrections
        What `fit.model` and `fit.corrections` may be.
    roles
        A value that sorts the rows into classes, where formulas read one row of each class.
    position
        Where each reading of a traverse was taken, if its summary folds the two sides onto one.
    offset_is_expected, zero_caution
        Whether physics accounts for what looks like a zero error; and what else a reading that seems too high may be.
    unexpected_readings
        Readings that enter no fit, and are far from what the others predict. The diagnosis names their cells.
    fluid_keys
        Each key of the config's `fluid`, and the input that it sets.
    folder
        It holds words.toml, which says how a bare sheet shows the experiment, and example.yaml.
    conventions
        The habits of its sheets, where what is written down is a step away from an input.
    words
        For one with no words.toml: any of that file's fields for the whole experiment, such as `fluid`.
    file_text
        For one that was declared in a file: its text, of which a results folder keeps a copy.
    """

    name: str
    title: str
    summary: str = ""
    measured: tuple[str, ...] = ()
    summarised: tuple[str, ...] = ()
    inputs: tuple[Input, ...]
    needs: tuple[Need, ...] = ()
    formulas: tuple[Formula, ...] = ()
    alternatives: tuple[Formula, ...] = ()
    optional: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = ()
    outputs: tuple[Output, ...]
    fitted_columns: tuple[Variable, ...] = ()
    equations: tuple[Equation, ...] = ()
    not_fitted: str = "no fit uses it"
    checks_made: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()
    across: tuple[Across, ...] = ()
    rig_list: RigList | None = None
    roles: str = ""
    position: str = ""
    offset_is_expected: Callable[[View, Offset], bool] = lambda view, offset: False
    zero_caution: str = ""
    unexpected_readings: Callable[[View], Iterable[ExpectedReading]] = lambda view: ()
    fluid_keys: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None
    conventions: tuple[Convention, ...] = ()
    example: Example | None = None
    words: Mapping[str, Any] = field(default_factory=dict)
    file_text: str = ""

    def __post_init__(self) -> None:
        if not self.needs:
            required = [one.name for one in self.formulas or self.inputs if getattr(one, "default", None) is None]
            object.__setattr__(self, "needs", (Need(*required),))
        where = f"experiment {self.name}"
        check_inputs(self.inputs, self.names, where)
        check_unique(self.outputs, "result", where)
        self._check_formulas_and_rules(where)
        for equation in self.equations:
            require_known(filter(None, [equation.result]), self.output, "a result", f"{where}, equation")
        require_known(self.summarised, self.output, "a result", f"{where}, summarised")
        for sentence in self.measured:
            require_known(PLACEHOLDER.findall(sentence), self.names, "a value", f"{where}, measured")
        for output in self.outputs:
            require_known(output.unit_from, self.input, "an input", f"{where}, result {output.name}")
        if self.rig_list:
            like = [*self.rig_list.columns.values(), *self.rig_list.fields]
            require_known(like, self.input, "an input", f"{where}, rig_list")
        require_known((expected.name for expected in self.ranges), self.names, "a column", f"{where}, ranges")
        require_known((one.input for one in self.conventions), self.input, "an input", f"{where}, convention")
        self._check_conditions(where)
        for method in (self, *self.across):
            require_known((one.result for one in method.expectations), self.output, "a result", f"{where}, expectation")
            columns = self.names if method is self else self.names | set(self.output)
            check_plots(method.plots, columns, method.fits, where)

    def _check_formulas_and_rules(self, where: str) -> None:
        computed = self.names - {column.name for column in self.fitted_columns if column.name not in self.ways}
        check_formulas((*self.formulas, *self.alternatives), self.input, computed, where)
        values = {
            "rule": [name for rule in self.rules for name in rule.arguments],
            "needs": [name for need in self.needs for name in need.names],
            "optional": list(self.optional),
            "roles": [self.roles] if self.roles else [],
            "position": [self.position] if self.position else [],
        }
        for part, names in values.items():
            require_known(names, computed, "an input or a formula", f"{where}, {part}")
        for rule in self.rules:
            check_arity(rule.broken, rule.arguments, f"{where}, rule")
        require_known((rule.code for rule in self.rules), CODES, "the code of a finding", f"{where}, rule")
        require_known(self.fluid_keys.values(), self.input, "an input", f"{where}, fluid_keys")
        require_known((one.key for one in self.across), self.input, "an input", f"{where}, across")
        require_known((name for one in self.across for name in one.keeps), computed, "a value", f"{where}, across")

    def _check_conditions(self, where: str) -> None:
        conditional: list[Formula | Rule | Need | Equation | PlausibleRange | Convention] = [
            *self.formulas,
            *self.alternatives,
            *self.rules,
        ]
        conditional += [*self.needs, *self.equations, *self.ranges, *self.conventions]
        lists = [self.rig_list.key] if self.rig_list else []
        for part in conditional:
            check_condition(part.when, self.input, lists, f"{where}, condition")

    @property
    def has_taps_round_a_section(self) -> bool:
        return self.rig_list is not None and self.rig_list.round_a_section

    @property
    def has_taps_along_a_duct(self) -> bool:
        return self.rig_list is not None and not self.rig_list.round_a_section

    @cached_property
    def input(self) -> dict[str, Input]:
        """The inputs by name, each followed by its other measure if it has one."""
        every = (one for item in self.inputs for one in (item, item.other_measure) if one)
        return {item.name: item for item in every}

    @cached_property
    def output(self) -> dict[str, Output]:
        return {item.name: item for item in self.outputs}

    @cached_property
    def ways(self) -> dict[str, list[Formula]]:
        """For each value, every formula that can give it."""
        ways: dict[str, list[Formula]] = {}
        converting = [formula for item in self.inputs for formula in conversions(item)]
        for formula in (*self.formulas, *self.alternatives, *converting):
            ways.setdefault(formula.name, []).append(formula)
        return ways

    @cached_property
    def held(self) -> dict[str, Input]:
        """Every form that an input may be held in, by the name that it then has."""
        return {form.name: form for item in self.input.values() for form in held_forms(item)}

    @cached_property
    def names(self) -> frozenset[str]:
        """Of every value that a session may have."""
        return frozenset([*self.held, *self.ways, *(column.name for column in self.fitted_columns)])

    def plots_for(self, view: View) -> Iterator[SessionPlot]:
        """With no `plots`, each fit is drawn on its own axes."""
        return filter(None, (plot.for_session(view) for plot in self.plots or _plots_of_fits(view)))

    def item_number(self, name: str) -> int | None:
        """Which item of the `rig_list` a value belongs to, if any: the reverse of `numbered`."""
        found = _ITEM_NUMBER.search(name) if self.rig_list else None
        return int(found[1]) if found else None

    def needs_under(self, choices: Choices) -> list[Need]:
        return [need for need in self.needs if need.when.holds(choices)]

    def needed(self, choices: Choices) -> list[str]:
        return [name for need in self.needs_under(choices) for name in need.names]


def _plots_of_fits(view: View) -> Iterator[Plot]:
    for number, (name, record) in enumerate(view.solution.fitter.records.items(), 1):
        if record.fit and not record.quiet:
            layers = (Points(), Fitted(fit=name))
            caption = "The readings and the fitted law."
            yield Plot(
                name=f"fit_{number}", caption=caption, x=record.x[0], y=record.y, layers=layers, residuals=[name]
            )
