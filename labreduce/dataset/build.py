"""From tables to groups of rows that are ready to fit, with what was set aside and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath

import numpy as np

from labreduce.config.schema import Config
from labreduce.dataset.checks import about_inputs, cross_check
from labreduce.dataset.filters import Ledger, apply_early_tests, reason_for, set_aside_excluded, set_aside_non_readings
from labreduce.dataset.given import Given, sign_rule, word_problem, words_in
from labreduce.dataset.groups import Group, leaf_values, make_group, split_into_groups
from labreduce.dataset.plan import Route
from labreduce.dataset.routing import ValueTest, add_what_can_be_had, given_in, planner_for, read_choices, require
from labreduce.dataset.sheet import Sheet, read_sheet
from labreduce.declare import Choices, Experiment, Finding, Input, Measurement, Rule, Sign, note, warning
from labreduce.declare.formulas import evaluate
from labreduce.errors import InputError, counted, listing, quoted
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Index, Mask, Real, Values
from labreduce.quantities.kinds import Variable
from labreduce.tables.table import Table

# Setting aside the rows of a group that cannot be used, each with a finding.

_ROWS_TRIED = 200
AT_REST = "the rig is at rest, which checks the zeros and gives nothing to fit"
_CORRECT_THE_CELL = "Usually a reading was missed or mistyped. Correct the cell, or leave the line out (`exclude`)."


def row_by_row(route: Route, leaves: Values) -> Values:
    """All that can be worked out from the `leaf_values` before it is known which rows are usable."""
    values = leaves
    for formula in route.values():
        if formula and not formula.across_rows and all(name in values for name in formula.arguments):
            values = evaluate([formula], values)
    return values


def impossible_rows(sheet: Sheet, group: Group, leaves: Values, size: int) -> Mask:
    """Which of `size` rows would be set aside from a group, for a sign or a rule, if they had these `leaf_values`."""
    return _impossible(sheet, group.choices, group.route, leaves, size)


def _impossible(sheet: Sheet, choices: Choices, route: Route, leaves: Values, size: int) -> Mask:
    values = row_by_row(route, leaves)
    impossible = np.zeros(size, bool)
    for name in leaves.keys() & sheet.given.keys():
        if sheet.given[name].item.kind is not kinds.TEXT:
            impossible |= sheet.given[name].item.sign.broken_by(values[name])
    for rule in _rules_that_apply(sheet, choices, values):
        impossible |= rule.broken(*(values[name] for name in rule.arguments))
    return impossible


def _rules_that_apply(sheet: Sheet, choices: Choices, values: Values) -> list[Rule]:
    rules = sheet.experiment.rules
    return [rule for rule in rules if rule.when.holds(choices) and all(name in values for name in rule.arguments)]


def rows_at_rest(columns: Sequence[tuple[Input, Real]], size: int) -> Mask:
    """The rows in which nothing flows or turns, and every gauge reads zero, or every tap of a duct the same."""
    stopped, at_zero, gauges = np.zeros(size, bool), np.ones(size, bool), 0
    first_tap = next((column for item, column in columns if item.numbered_from), 0.0)
    for item, column in columns:
        if item.sign is Sign.POSITIVE and item.kind is not kinds.TEXT:
            stopped |= column == 0
        if not item.setting and not item.sparse and item.kind not in (kinds.TIME, kinds.TEXT):
            at_zero &= column == (first_tap if item.numbered_from else 0)
            gauges += 1
    return stopped & at_zero & (gauges > 0) & (len(columns) > 1)


@dataclass(kw_only=True)
class RowScreen:
    """`values` are all that can be worked out one row at a time, over `rows`. `alone` if there is no other group."""

    sheet: Sheet
    ledger: Ledger
    rows: Index
    values: Values
    choices: Choices
    alone: bool
    findings: list[Finding] = field(default_factory=list)

    def screen(self, required: Route, measurements: Sequence[Route] = ()) -> None:
        """Set aside the rows that lack a required value, or every measurement or part of one, or that break a rule."""
        self._screen_empty_rows(self._columns(required))
        self._screen_rows_at_rest(self._columns(required))
        routes = [(required, np.ones(len(self.rows), bool)), *self._rows_of_measurements(measurements, required)]
        for route, applies in routes:
            for given in self._columns(route):
                self._screen_cells(given, applies)
        for rule in _rules_that_apply(self.sheet, self.choices, self.values):
            self._apply(rule)
        for route, applies in routes:
            for name, formula in route.items():
                if formula and name in self.values:
                    reason = f"the {formula.label.lower()} cannot be worked out from these readings"
                    rows = self._set_aside(applies & ~np.isfinite(self.values[name]), reason)
                    self._warn(rows, f"{reason}. Check them, and any zero reading (`zero`).")

    def note_mistyped_extras(self, route: Route) -> None:
        """A row stays in use without a sparse input, so a cell of one that holds no number must be told of."""
        for given in self._columns(route):
            if given.item.sparse:
                unread = np.isnan(self.values[given.item.name]) & ~self._unwritten(given)
                rows = self.rows[unread & self.ledger.in_use[self.rows]]
                if len(rows):
                    cell = quoted(given.cells(int(rows[0])))
                    message = f"The row is used without {given.item.phrase}, since {cell} is not a number."
                    self.findings += self.sheet.at_rows(note("input_unused", message), rows)

    def _columns(self, route: Route) -> list[Given]:
        """The inputs of a route that differ from row to row."""
        leaves = [self.sheet.given.get(name) for name, formula in route.items() if formula is None]
        return [given for given in leaves if given and np.ndim(self.values[given.item.name])]

    def _rows_of_measurements(self, measurements: Sequence[Route], required: Route) -> list[tuple[Route, Mask]]:
        """Each with the rows that have begun it. A row that has begun none is held to them all, and so set aside."""
        begun = []
        for route in measurements:
            own = [given for given in self._columns(route) if given.item.name not in required]
            readings = [given for given in own if not given.item.setting] or own
            unwritten = [self._unwritten(given) for given in readings]
            begun.append(~np.logical_and.reduce(unwritten) if readings else np.ones(len(self.rows), bool))
        in_none = ~np.logical_or.reduce(begun)
        return [(route, rows | in_none) for route, rows in zip(measurements, begun, strict=True)]

    def _unwritten(self, given: Given) -> Mask:
        """The rows whose cell is blank, or whose table lacks the input."""
        held = [{one.item.name for one in inputs.values()} for inputs in self.sheet.by_table]
        lacking = np.array([given.item.name not in names for names in held])[self.sheet.table_of[self.rows]]
        return np.asarray(lacking if given.blank is None else lacking | given.blank[self.rows])

    def _set_aside(self, mask: Real, reason: str) -> Index:
        return self.ledger.set_aside(self.rows[np.broadcast_to(mask, len(self.rows))], reason)

    def _warn(self, rows: Index, message: str, code: str = "row_unusable") -> None:
        self.findings += self.sheet.at_rows(warning(code, f"Set aside: {message}"), rows)

    def _screen_empty_rows(self, columns: list[Given]) -> None:
        """Rows of a printed form that were never filled in."""
        blanks = [given.blank[self.rows] for given in columns if given.blank is not None and not given.item.setting]
        if len(blanks) > 1:
            reason = "no readings were entered"
            rows = self._set_aside(np.logical_and.reduce(blanks), reason)
            self.findings += self.sheet.at_rows(note("row_unusable", f"Set aside: {reason}."), rows)

    def _screen_rows_at_rest(self, columns: list[Given]) -> None:
        at_rest = rows_at_rest([(given.item, self.values[given.item.name]) for given in columns], len(self.rows))
        rows = self._set_aside(at_rest, AT_REST)
        self.findings += self.sheet.at_rows(note("row_unusable", f"Set aside: {AT_REST}."), rows)

    def _screen_cells(self, given: Given, applies: Mask) -> None:
        item, value = given.item, self.values[given.item.name]
        faults = {f"{item.phrase} is missing or is not a number": ~np.isfinite(value)}
        if item.kind is not kinds.TEXT:
            faults[f"{item.phrase} {sign_rule(item)}"] = item.sign.broken_by(value)
        for reason, mask in faults.items():
            rows = self._set_aside(applies & mask, reason)
            cell = given.cells(int(rows[0])) if len(rows) else ""
            holding = f" (the cell holds {quoted(cell)})" if cell else ""
            self._warn(rows, f"{reason}{holding}. {_CORRECT_THE_CELL}")

    def _apply(self, rule: Rule) -> None:
        broken = np.broadcast_to(rule.broken(*(self.values[name] for name in rule.arguments)), len(self.rows))
        left = self.ledger.in_use[self.rows]
        if left.any() and broken[left].all() and (rule.refuse or self.alone):
            raise self._refusal(rule)
        self._warn(self._set_aside(broken, rule.reason), f"{rule.message}. Check those readings.", rule.code)

    def _refusal(self, rule: Rule) -> InputError:
        config = self.sheet.config
        constants = [name for name in rule.arguments if name in config.settings.rig]
        where = config.tree.where("rig", constants[0]) if constants else config.tree.where()
        return InputError(f"{rule.message}." if rule.refuse else f"in every row {rule.message}.", where)


# From some rows of the sheet to a group that is ready to fit.


def build_group(
    sheet: Sheet, ledger: Ledger, *, name: str | None, rows: Index, where: Mapping[str, list[str]]
) -> tuple[Group | None, list[Finding]]:
    """Choose the formulas, apply the tests of `where` that had to wait for them, and set aside unusable rows.

    Returns the group, or None if no row is left, and what there is to say of its rows.
    """
    choices = read_choices(sheet, rows)
    planner = planner_for(sheet, rows, choices)
    required: Route = {}
    measurements = []
    for need in sheet.experiment.needs_under(choices):
        for value in need.names:
            require(sheet, planner, value, need.advice)
        if isinstance(need, Measurement):
            measurements.append(planner.settled(need.names))
        else:
            required |= planner.settled(need.names)
    tests = {}
    for key, texts in where.items():
        with sheet.config.tree.at("where", key):
            tests[key] = ValueTest(sheet, planner, key, texts)
    findings = list(add_what_can_be_had(sheet.experiment, planner))

    values = row_by_row(planner.route, leaf_values(sheet, planner.route, rows))
    for key, test in tests.items():
        if not all(subject in values for subject in test.subjects):
            raise InputError(
                f"{key} is not worked out row by row, so it cannot be tested.", sheet.config.tree.where("where", key)
            )
        ledger.set_aside(rows[test.failed(values, len(rows))], reason_for(key, where[key]))
        required |= {subject: planner.route[subject] for subject in test.subjects}
    wanted = rows[ledger.in_use[rows]]
    screen = RowScreen(sheet=sheet, ledger=ledger, rows=rows, values=values, choices=choices, alone=name is None)
    screen.screen(required, measurements)
    screen.note_mistyped_extras(planner.route)
    findings += screen.findings

    rows = rows[ledger.in_use[rows]]
    if not len(rows):
        return None, findings
    spoilt = {key for key, given in sheet.by_name.items() if given.problem}
    choices = replace(choices, given=choices.given - spoilt)
    group = make_group(sheet, name=name, rows=rows, choices=choices, route=planner.route)
    group = replace(group, rejected=wanted[~ledger.in_use[wanted]])
    findings += [note("outside_validity", step.caution) for step in group.steps if step.caution]
    return group, [*findings, *cross_check(sheet, group, planner)]


# From tables to groups of rows in SI, with what was set aside and why.


@dataclass(kw_only=True)
class Dataset:
    sheet: Sheet
    ledger: Ledger
    groups: list[Group]
    grouped_by: str  # the input that `group_by` means, if it means one
    findings: list[Finding]

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """Every value that some group has: the inputs as declared, then the formulas in order of use."""
        steps = {name: formula for group in self.groups for name, formula in group.route.items()}
        inputs: dict[str, Variable] = {}
        for name, form in self.sheet.experiment.held.items():
            if name in steps and steps[name] is None:
                inputs[name] = self.sheet.given[name].item if name in self.sheet.given else form
        return inputs | {name: formula for name, formula in steps.items() if formula}

    def whole(self) -> Group | None:
        """All the rows in use, as one group."""
        group, _ = build_group(self.sheet, self.ledger, name=None, rows=np.flatnonzero(self.ledger.in_use), where={})
        return group


def clean(config: Config, experiment: Experiment, tables: list[Table]) -> Dataset:
    """Match the columns, convert them to SI, set aside what cannot be used, and part the rest into groups."""
    sheet = read_sheet(config, experiment, tables)
    ledger = Ledger(len(sheet))
    findings = [*_corrected_cells(tables), *set_aside_excluded(sheet, ledger), *set_aside_non_readings(sheet, ledger)]
    waiting_tests = apply_early_tests(sheet, ledger)
    _check_words(sheet, ledger)
    grouping = split_into_groups(sheet, ledger)
    findings += grouping.findings

    groups, of_groups = [], []
    for name, rows in grouping.rows.items():
        if not len(rows):
            continue
        with config.tree.at():
            group, own_findings = build_group(sheet, ledger, name=name, rows=rows, where=waiting_tests)
        if group:
            groups.append(group)
        of_groups += [replace(finding, group=name) if finding.lines else finding for finding in own_findings]
    if not groups:
        raise _nothing_left(sheet, ledger)
    findings += dict.fromkeys(of_groups)
    findings += about_inputs(sheet, groups, grouping.input)
    return Dataset(sheet=sheet, ledger=ledger, groups=groups, grouped_by=grouping.input, findings=findings)


def _corrected_cells(tables: Sequence[Table]) -> Iterator[Finding]:
    """One note for each file, so that no limit on the number of notes can hide a change."""
    for file, record in {table.file: table.body.corrected for table in tables if table.body.corrected}.items():
        changes = "; ".join(f"{one.reference} from {quoted(one.old)} to {quoted(one.new)}" for one in record)
        name = quoted(PurePosixPath(file).name)
        yield note("cell_corrected", f"These cells of {name} were changed after it was saved: {changes}.")


def _check_words(sheet: Sheet, ledger: Ledger) -> None:
    """Only the rows still in use must hold one of an input's choices, so `where` can drop the others."""
    for name, given in sheet.by_name.items():
        if given.item.choices and not given.problem:
            problem = word_problem(given.item, words_in(given, np.flatnonzero(ledger.in_use)))
            if problem and given.explicit:
                raise problem.at(sheet.config.tree.where("columns", name))
            given.problem = problem


def _nothing_left(sheet: Sheet, ledger: Ledger) -> InputError:
    reasons = listing(f"{counted(len(rows), 'row')}: {reason}" for reason, rows in ledger.by_reason().items())
    message = f"no row is left to fit ({reasons}). `labreduce ingest` shows what was read."
    return InputError(message, sheet.tables[0].file)


def inputs_needed(sheet: Sheet, table: int) -> dict[str, Given] | None:
    """The inputs, by name, that the results of one table would rest on.

    None if one is lacking or has a problem, or if they make all its first rows impossible.
    """
    rows = np.flatnonzero(sheet.table_of == table)[:_ROWS_TRIED]
    if any(given.problem and given.explicit for given in sheet.by_table[table].values()):
        return None
    choices = read_choices(sheet, rows[:1])
    planner = planner_for(sheet, rows, choices)
    for name in sheet.experiment.needed(choices):
        route = planner.find(name)
        if route is None or not planner.usable(route):
            return None
        planner.route.update(route)
    leaves = leaf_values(sheet, planner.route, rows)
    if _impossible(sheet, choices, planner.route, leaves, len(rows)).all():
        return None
    return {name: given for name, given in given_in(sheet, rows).items() if given.item.name in leaves}
