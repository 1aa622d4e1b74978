"""The sections that show the working: apparatus, equations, one row in full, and the table of rows."""

from collections.abc import Mapping

import numpy as np

from labreduce import kinds
from labreduce.analysis.display import Display
from labreduce.analysis.outcome import Analysis, Part
from labreduce.arrays import take, thin
from labreduce.experiments.declare import Formula, Variable, holds
from labreduce.findings import name_lines
from labreduce.fitting.solve import Fit
from labreduce.report.compose.common import labelled
from labreduce.report.compose.tex import in_numbers, in_symbols, number_tex
from labreduce.report.model import Block, Words, equation, heading, math, paragraph, table, without_empty_columns
from labreduce.rounding import plus_minus, pretty_unit, significant, with_unit
from labreduce.store.row_tables import derived_columns

MOST_ROWS = 60
_MOST_COLUMNS = 6
Variables = Mapping[str, Variable]


def apparatus_section(analysis: Analysis, variables: Variables) -> list[Block]:
    dataset, display = analysis.dataset, Display(analysis.dataset)
    sheet, solution = dataset.sheet, analysis.parts[0].view.solution
    name = sheet.config.settings.fluid.name
    rows: list[list[Words]] = [["Fluid", name, "config"]] if name else []
    for key, given in sheet.given.items():
        if given.constant and not given.problem and (given.origin == "fluid" or given.item.kind is kinds.TEXT):
            rows += [] if key in dataset.variables else [[labelled(given.item), given.written, "config"]]
    columns: list[list[Words]] = []
    for key, variable in dataset.variables.items():
        given, value = sheet.given.get(key), solution.values.get(key)
        if given and variable is given.item and not given.constant:
            spec = sheet.config.settings.columns.get(key.removesuffix("_head").removesuffix("_manometer"))
            stated = spec.model_dump(exclude={"origin", "uncertainty", "unit"}, exclude_none=True) if spec else {}
            if spec and spec.uncertainty:
                stated["uncertainty"] = spec.uncertainty.value or f"from {spec.uncertainty.column}"
            origin = given.origin if given.columns else "set for each table"
            columns.append([labelled(variable), origin, "; ".join(f"{k} {v}" for k, v in stated.items())])
        elif given and variable is given.item and given.written:
            rows.append([labelled(variable), _as_written(given.written), "config"])
        elif _one_value(analysis, key) and not (isinstance(variable, Formula) and not variable.tex):
            if isinstance(variable, Formula) or given or (np.isfinite(value) and key in _used_symbols(analysis)):
                unit = display.unit(variable, value)
                u = float(solution.total_u.get(key, 0.0)) / unit.factor
                text = (
                    plus_minus(unit.from_si(value), u)
                    if u
                    else significant(unit.from_si(value), 6 - 2 * isinstance(variable, Formula))
                )
                origin = (
                    variable.source or "worked out"
                    if isinstance(variable, Formula)
                    else given.origin
                    if given
                    else "default"
                )
                rows.append([labelled(variable), with_unit(text, unit.text), origin])
    blocks = [table(["Constant", "Value", "From"], rows)] if rows else []
    return [*blocks, without_empty_columns(["Reading", "From", "Treatment"], columns)] if columns else blocks


def _as_written(text: str) -> str:
    number, _, unit = text.replace("+-", "±").rpartition(" ")
    return f"{number} {pretty_unit(unit)}" if number else text


def _one_value(analysis: Analysis, name: str) -> bool:
    values = [part.view.solution.values.get(name) for part in analysis.parts]
    return all(value is not None and not np.ndim(value) and value == values[0] for value in values)


def _used_symbols(analysis: Analysis) -> set[str]:
    formulas = [variable for variable in analysis.dataset.variables.values() if isinstance(variable, Formula)]
    return {name for formula in formulas for name in formula.arguments if f"<{name}>" in formula.tex}


def _shown_steps(part: Part) -> list[Formula]:
    return [formula for formula in part.group.steps if formula.tex] if part.group else []


def equations_section(analysis: Analysis, variables: Variables) -> list[Block]:
    """Formulas that differ only in the number of a tap are shown once."""
    found: dict[str, str] = {}
    for part in analysis.parts:
        for formula in _shown_steps(part):
            if not formula.quiet:
                tex = in_symbols(formula.tex, lambda name: variables[name].symbol)
                found[f"{formula.symbol} = {tex}"] = formula.label + (f" ({formula.source})" if formula.source else "")
    for part in [*analysis.parts, *filter(None, [analysis.across])]:
        terms = [record.term for record in part.view.solution.fitter.records.values() if not record.quiet]
        models = {term.objective.law.name for term in terms if isinstance(term, Fit)}
        for law in analysis.dataset.sheet.experiment.equations:
            applies = holds(law.when, part.view.choices, part.view.given) and (not law.model or law.model in models)
            if applies and (law.result in part.results if law.result else part.group):
                found[law.tex] = law.label
    return [block for tex, label in found.items() for block in (paragraph(f"{label}:"), equation(tex))]


def worked_row_section(analysis: Analysis, variables: Variables) -> list[Block]:
    part = analysis.parts[0]
    view, display = part.view, Display(analysis.dataset)
    record = next((r for r in view.solution.fitter.records.values() if len(r.rows)), None)
    fitted = record.rows if record else np.arange(len(view.lines))
    sound = [row for row in fitted[thin(len(fitted), 21)].tolist() if row not in part.outliers] or [int(fitted[0])]
    row = sound[len(sound) // 2]

    def value(name: str) -> float:
        return float(take(view.solution.values[name], row))

    def number(name: str) -> str:
        kind = variables[name].kind
        if kind in (kinds.ANGLE, kinds.TEMPERATURE):
            return number_tex(
                *((np.degrees(value(name)), "deg") if kind is kinds.ANGLE else (value(name) - 273.15, "°C"))
            )
        return number_tex(value(name), kind.si)

    steps = [step for step in _shown_steps(part) if not step.quiet and np.isfinite(value(step.name))]
    read = [
        f"{variable.label.lower()} {display.amount(variable, value(name), 6)}"
        for name, variable in analysis.dataset.variables.items()
        if name in view and not isinstance(variable, Formula) and variable.kind is not kinds.TEXT
        and np.ndim(view.solution.values[name]) and np.isfinite(value(name))
    ]  # fmt: skip
    group = "" if part.name is None else f" (group {part.name})"
    blocks = [
        paragraph(
            f"Line {view.lines[row]}{group} has, after any zero and scale: {'; '.join(read)}.{' In SI units:' * bool(steps)}"
        )
    ]
    for step in steps:
        sides = [step.symbol, in_numbers(step.tex, number), number(step.name)]
        blocks.append(equation(" = ".join(dict.fromkeys(sides))))
    return blocks


def readings_section(analysis: Analysis, variables: Variables) -> list[Block]:
    display, blocks = Display(analysis.dataset), []
    most = MOST_ROWS if len(analysis.parts) < 4 else 25
    for part in analysis.parts:
        view, values = part.view, part.view.solution.values
        rows = thin(len(view.lines), most)
        given = analysis.dataset.sheet.given
        read = [
            v for name, v in variables.items() if name in given and v is given[name].item and np.ndim(values.get(name))
        ]
        columns: list[tuple[Words, list[str]]] = []
        for variable in [*read, *derived_columns(list(variables.values()), values)]:
            column = view[variable.name][rows]
            if variable.kind is kinds.TEXT:
                words = given[variable.name].words
                columns.append((variable.label, [words[int(code)] if np.isfinite(code) else "" for code in column]))
                continue
            unit = display.unit(variable, column)
            shown, u = unit.from_si(column), view.u(variable.name)[rows] / unit.factor
            cells = [
                significant(x, 7) if variable in read else plus_minus(x, dx) for x, dx in zip(shown, u, strict=True)
            ]
            if np.isfinite(column).any():
                name = [f"{variable.label} ", math(variable.symbol), f" ({pretty_unit(unit.text)})" * bool(unit.text)]
                columns.append((name, cells))
        blocks += [heading(f"Group {part.name}", 3)] * (part.name is not None)
        lines = [
            f"{line}{' (outlier?)' * (row in part.outliers)}" for row, line in zip(rows, view.lines[rows], strict=True)
        ]
        for chunk in np.array_split(np.arange(len(columns)), max(-(-len(columns) // _MOST_COLUMNS), 1)):
            cells_by_row = zip(lines, *(columns[place][1] for place in chunk), strict=True)
            blocks.append(table(["Line", *(columns[place][0] for place in chunk)], cells_by_row))
        if len(rows) < len(view.lines):
            blocks.append(paragraph(f"{len(rows)} of {len(view.lines):,} rows are shown. reduced.csv has them all."))
    return blocks


def set_aside_section(analysis: Analysis) -> list[Block]:
    sheet, ledger = analysis.dataset.sheet, analysis.dataset.ledger
    rows = [
        [name_lines(sheet.lines[chosen][:1000].tolist()).partition(" ")[2], f"{chosen.sum():,}", reason]
        for code, reason in enumerate(ledger.reasons)
        if code and (chosen := ledger.codes == code).any()
    ]
    count = paragraph(f"{int(ledger.in_use.sum()):,} of the {len(sheet):,} rows read are in use.")
    return [count, table(["Lines", "Rows", "Why"], rows)] if rows else [count]
