"""The sections that show the equations, and one row worked in full."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from labreduce.analysis.outcome import Analysis, Display, Part
from labreduce.dataset.build import Dataset
from labreduce.declare import Equation, Experiment, Formula, View
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Mask, take, thin
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.numbers import significant
from labreduce.quantities.systems import UnitSystem, coherent_unit, readable_unit
from labreduce.report.model import Block, TextRun, equation, math, paragraph
from labreduce.report.sections import labelled_equations
from labreduce.report.shown import group_title

# Formulas as TeX: in symbols, or with a row's numbers and units. In a formula, `<name>` stands for a value.

_FIGURES = 5
_PLACEHOLDER = re.compile(r"<(\w+)>")
_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_DEGREES = {"deg": r"^\circ", "°C": r"^\circ\text{C}", "°F": r"^\circ\text{F}"}
_NOT_OF_A_UNIT = re.compile(r"[^\w/^ ()+-]")
_POWER = re.compile(r"\^(?:\(([^()]*)\)|(-?\w))")
_UNIT_SYMBOL = re.compile(r"(?<!{)([^\W\d_]+)")  # letters, unless they are a power
_COMPOUND_SYMBOL = re.compile(r"[ /^]")
_SIGNS = ("+", "-")
_SETS_APART_BEFORE = ("", "{", "(", ",", *_SIGNS)
_SETS_APART_AFTER = ("", "}", ")", ",", *_SIGNS)


def number_tex(value: float, unit: str) -> str:
    """A number with its unit. There is no `\\,` in it, which GitHub's Markdown takes for an escaped comma."""
    mantissa, _, exponent = significant(value, _FIGURES).translate(_FROM_SUPERSCRIPT).partition("×10")
    number = mantissa.replace("∞", r"\infty")
    if exponent:
        number += rf" \times 10^{{{exponent}}}"
    return number + _unit_tex(unit)


def coherent_tex(value: float, kind: Kind, system: UnitSystem) -> str:
    """An SI value in the unit that goes into a formula as it is. Angles and temperatures are in degrees."""
    is_in_degrees = kind in (kinds.ANGLE, kinds.TEMPERATURE)
    unit = readable_unit(kind, value, system) if is_in_degrees else coherent_unit(kind, system)
    return number_tex(unit.from_si(value), unit.text)


def _unit_tex(unit: str) -> str:
    if unit in _DEGREES:
        return _DEGREES[unit]
    unit = _NOT_OF_A_UNIT.sub("", unit)
    if unit == "1/s":  # its 1 would run into the number
        unit = "s^-1"
    factors = _POWER.sub(r"^{\1\2}", unit).split(" ")
    tex = r" \cdot ".join(_UNIT_SYMBOL.sub(r"\\text{\1}", factor) for factor in factors)
    return tex.replace(r"\text{", r"\text{ ", 1)


def in_symbols(tex: str, symbol: Callable[[str], str]) -> str:
    """The formula with the `symbol` of each name. One of several parts is bracketed before a power."""

    def fill(placeholder: re.Match[str]) -> str:
        text = symbol(placeholder[1])
        is_raised = tex[placeholder.end() :].startswith("^")
        return f"({text})" if is_raised and _COMPOUND_SYMBOL.search(text) else text

    return _PLACEHOLDER.sub(fill, tex)


def in_numbers(tex: str, number: Callable[[str], str]) -> str:
    """The formula with the `number` of each name. Each stands in brackets, unless the formula sets it apart."""

    def fill(placeholder: re.Match[str]) -> str:
        text = number(placeholder[1])
        before = tex[: placeholder.start()].rstrip()[-1:]
        after = tex[placeholder.end() :].lstrip()[:1]
        is_set_apart = before in _SETS_APART_BEFORE and after in _SETS_APART_AFTER
        doubles_a_sign = before in _SIGNS and text.startswith("-")
        return text if is_set_apart and not doubles_a_sign else f"({text})"

    return _PLACEHOLDER.sub(fill, tex)


# The sections that show the working: the equations, and one row in full.

Variables = Mapping[str, Variable]

_ROWS_CONSIDERED = 21  # for the worked row; an odd number has a middle
_FIGURES_READ = 6
_COHERENT_UNITS = {UnitSystem.SI: "SI units", UnitSystem.US: "feet, slugs, pounds-force and seconds"}


def equations_section(analysis: Analysis, variables: Variables) -> list[Block]:
    """The formulas that were used, and then the laws that were fitted. Each is shown once."""
    experiment = analysis.dataset.sheet.experiment
    labels: dict[str, str] = {}  # by TeX
    for part in analysis.parts:
        for formula in _shown_formulas(part, experiment):
            right_side = in_symbols(formula.tex, partial(_symbol, part, variables))
            label = f"{formula.label} ({formula.source})" if formula.source else formula.label
            labels[f"{formula.symbol} = {right_side}"] = label
    across = [analysis.across] if analysis.across else []
    better = [part.better.part for part in analysis.parts if part.better]
    for part in [*analysis.parts, *better, *across]:
        for law in _laws_used(experiment, part):
            labels[law.tex] = law.label
    return labelled_equations((label, tex) for tex, label in labels.items())


def rows_held_for(variable: Variable, view: View) -> Mask:
    """The rows for which a value means something."""
    holds = variable.holds_for(view) if isinstance(variable, Formula) and variable.holds_for else True
    return np.broadcast_to(holds, len(view.lines))


def _shown_formulas(part: Part, experiment: Experiment) -> list[Formula]:
    if part.group is None:
        return []
    return [formula for formula in part.group.steps if _is_worth_showing(formula, part.view, experiment)]


def _is_worth_showing(formula: Formula, view: View, experiment: Experiment) -> bool:
    """The first tap stands for the others, and the table of constants has each property that was looked up."""
    is_of_later_item = (experiment.item_number(formula.name) or 1) > 1
    is_looked_up = formula.fallback and bool(formula.source) and not np.ndim(view.solution.values[formula.name])
    if not formula.tex or not formula.show_equation or formula.only_renames or is_of_later_item or is_looked_up:
        return False
    return bool(rows_held_for(formula, view).any())


def _symbol(part: Part, variables: Variables, name: str) -> str:
    """A value that is only a copy of another goes by that one's symbol."""
    formula = part.group.route.get(name) if part.group else None
    if formula is None:
        return variables[name].symbol
    if formula.only_renames:
        return _symbol(part, variables, formula.arguments[0])
    return formula.symbol


def _laws_used(experiment: Experiment, part: Part) -> Iterator[Equation]:
    models = {record.fit.objective.law.name for record in part.records.values() if record.fit and not record.quiet}
    for law in experiment.equations:
        is_of_model_used = not law.model or law.model in models
        gave_its_result = law.result in part.results if law.result else part.group is not None
        if law.when.holds(part.view.choices) and is_of_model_used and gave_its_result:
            yield law


def worked_row_section(analysis: Analysis, variables: Variables) -> list[Block]:
    """One row of the first group, with its numbers put into each formula."""
    part = analysis.parts[0]
    row, system = _typical_row(part), Display(analysis.dataset).system

    def number(name: str) -> str:
        return coherent_tex(_value_in_row(part, name, row), variables[name].kind, system)

    formulas = [
        formula
        for formula in _shown_formulas(part, analysis.dataset.sheet.experiment)
        if rows_held_for(formula, part.view)[row] and np.isfinite(_value_in_row(part, formula.name, row))
    ]
    if not formulas:
        return []
    group = "" if part.name is None else f" ({group_title(Display(analysis.dataset).group_name(part.name))})"
    table, _ = analysis.dataset.sheet.table_and_row(int(part.group.rows[row]) if part.group else 0)
    opening = paragraph(
        f"After any zero and scale, line {part.view.lines[row]} of {table.place_in_report or 'the sheet'}{group} reads",
        *_readings_in_row(analysis.dataset, part, row),
        f" which gives, in {_COHERENT_UNITS[system]}:",
    )
    blocks = [opening]
    for formula in formulas:
        sides = [formula.symbol, in_numbers(formula.tex, number), number(formula.name)]
        blocks.append(equation(" = ".join(dict.fromkeys(sides)), formula.label))
    return blocks


def _typical_row(part: Part) -> int:
    """The middle one of the first fit's rows that are not outliers. A reading of zero would show little."""
    rows_of_fits = [record.rows for record in part.records.values() if len(record.rows)]
    fitted = rows_of_fits[0] if rows_of_fits else np.arange(len(part.view.lines))
    considered: list[int] = fitted[thin(len(fitted), _ROWS_CONSIDERED)].tolist()
    clean = [row for row in considered if row not in part.outliers and not _reads_zero(part, row)]
    return clean[len(clean) // 2] if clean else considered[0]


def _reads_zero(part: Part, row: int) -> bool:
    return any(np.ndim(column) == 1 and column[row] == 0 for column in part.view.solution.problem.inputs.values())


def _value_in_row(part: Part, name: str, row: int) -> float:
    return float(take(part.view.solution.values[name], row))


def _readings_in_row(dataset: Dataset, part: Part, row: int) -> Iterator[str | TextRun]:
    """` H = 42 mm,` for each column of numbers that was read."""
    for name, variable in dataset.variables.items():
        is_read_number = not isinstance(variable, Formula) and variable.kind is not kinds.TEXT
        if name in part.view and is_read_number and np.ndim(part.view.solution.values[name]):
            value = _value_in_row(part, name, row)
            if np.isfinite(value):
                yield from (
                    " ",
                    math(variable.symbol),
                    f" = {Display(dataset).amount(variable, value, _FIGURES_READ)},",
                )
