"""Findings about the results: implausible values, bounds, and the student's own answers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from labreduce.analysis.analyse import known_output
from labreduce.analysis.better_model import model_key
from labreduce.analysis.outcome import Claim, Display, Part, show_interval
from labreduce.dataset.sheet import Sheet
from labreduce.declare import Reference
from labreduce.declare.findings import Finding, note, warning, warning_if
from labreduce.diagnosis.corrections import usual_factors, wrong_units
from labreduce.diagnosis.trials import FAILURES, Trials
from labreduce.diagnosis.wording import wording
from labreduce.errors import listing, quoted
from labreduce.fitting.covariance import ALPHA
from labreduce.fitting.estimate import ErrorKind, Estimate, WhyUnknown
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import FitRecord
from labreduce.fitting.monte_carlo import disagrees, simulate
from labreduce.fitting.objective import ResidualScale
from labreduce.fitting.propagate import Solution
from labreduce.fitting.sketch import sketch
from labreduce.quantities.numbers import last_place, significant
from labreduce.quantities.quantity import parse_quantity, quantity_of
from labreduce.quantities.units import Unit

# Findings about the results themselves: implausible values, bounds, and uncertainties that cannot be trusted.

_SURELY_BEYOND = 1.5  # standard uncertainties outside a limit
_SURE_EXCESS = 0.002  # the p-value of χ² below which excess scatter is a warning
_FEWEST_TO_BE_VAGUE = 3  # free parameters
_NEARLY_AS_GOOD = 2.0  # a simpler model is offered if its sum of squares is within this factor
_MOST_IMPOSSIBLE_DRAWS = 0.02


def examine_plausibility(part: Part, display: Display) -> Iterator[Finding]:
    """Results outside their limits, and readings outside what such a rig can give."""
    experiment = display.dataset.sheet.experiment
    for name, reference in part.references.items():
        if reference.limits:
            yield from _against_limits(name, part.results[name], reference, reference.limits, display)
    variables = display.dataset.variables | {column.name: column for column in experiment.fitted_columns}
    for broken in part.method.ranges_broken(part.view):
        variable = variables[broken.name]
        low, high = (display.amount(variable, limit) for limit in broken.limits)
        size = broken.size(part.view)
        beyond = f"above the {high}" if size > broken.limits[1] else f"below the {low}"
        yield warning(
            "coefficient_implausible",
            f"The {variable.label.lower()} is typically {display.amount(variable, size)}, {beyond} {broken.reason}. "
            "Check the units and the sizes.",
        )


def _against_limits(
    name: str, estimate: Estimate, reference: Reference, limits: tuple[float, float], display: Display
) -> Iterator[Finding]:
    """An exponent is only a check, so its whole interval must lie outside them."""
    output = display.dataset.sheet.experiment.output[name]
    low, high = limits
    beyond = max(low - estimate.value, estimate.value - high)
    if beyond <= 0:
        return
    span = " to ".join(display.amount(output, limit) for limit in limits)
    theory = "" if reference.value is None else f"; {reference.source}: {display.amount(output, reference.value)}"
    seen = f"{display.result(name, estimate)} is outside the expected range ({span}{theory})."
    if not output.is_exponent:
        is_sure = beyond > _SURELY_BEYOND * (estimate.u or 0)
        doubt = "" if is_sure else " Its uncertainty may explain that."
        yield warning_if(is_sure, "coefficient_implausible", f"{seen}{doubt} {reference.advice}")
    elif estimate.interval and (estimate.interval[1] < low or estimate.interval[0] > high):
        yield warning("exponent_off_theory", f"{seen} {reference.advice}")


def examine_fits(part: Part, display: Display) -> Iterator[Finding]:
    """Parameters on a bound or not determined, and scatter that is too large or cannot be seen."""
    fits = [(record, record.fit) for record in part.records.values() if record.fit]
    determined = []
    for record, fit in fits:
        yield from _on_bounds(part, record, fit, display)
        if record.quiet:
            continue
        vague = _vague(part, fit)
        if fit.determined and not vague:
            determined.append(fit)
        else:
            yield _not_determined(fit, vague)
    yield from _excess_scatter(determined)
    bare = [name for name, estimate in part.results.items() if estimate.remark is WhyUnknown.TOO_FEW_ROWS]
    if bare:
        yield note(
            "no_uncertainty",
            f"There are too few rows to show their scatter, so no uncertainty can be given for {listing(bare)}. Take "
            "more rows, or state each reading's uncertainty (`uncertainty` under `columns`).",
        )


def _on_bounds(part: Part, record: FitRecord, fit: Fit, display: Display) -> Iterator[Finding]:
    for name in fit.at_bound:
        if name not in part.results:
            continue
        estimate, output = part.results[name], display.dataset.sheet.experiment.output[name]
        interval = show_interval(estimate, display.unit(output, estimate.span[1]))
        is_ordinary = output.zero_is_expected and not estimate.value
        yield warning_if(
            not is_ordinary,
            "parameter_at_bound",
            (
                f"{name} is at its bound of {significant(estimate.value)}: without the bound, the fit would go "
                f"further. It has no ± uncertainty; its 95 % interval is {interval}. "
                f"{_simpler_model(fit, record.ranking, without=name) or output.at_bound}"
            ).strip(),
        )


def _simpler_model(fit: Fit, ranking: Sequence[Fit], *, without: str) -> str:
    """Offer the best-ranked model that has fewer parameters, lacks this one, and fits nearly as well."""
    simpler = [rival for rival in ranking if len(rival.names) < len(fit.names) and without not in rival.names]
    adequate = [rival for rival in simpler if rival.chi2 <= _NEARLY_AS_GOOD * fit.chi2 or rival.aicc == fit.aicc]
    nested = [rival for rival in adequate if set(rival.names) <= set(fit.names)]
    if not adequate:
        return ""
    offered = (nested or adequate)[0]
    return f"The simpler {offered.objective.law.name} model does not need it (`fit: {{model: {model_key(offered)}}}`)."


def _vague(part: Part, fit: Fit) -> list[str]:
    """In a model of several parameters, those that cannot be zero and yet are smaller than their uncertainty."""
    if len(fit.free) < _FEWEST_TO_BE_VAGUE:
        return []
    needed = [parameter.name for parameter in fit.objective.law.parameters if not parameter.may_vanish]
    estimates = {name: part.results[name] for name in needed if name in part.results}
    return [name for name, estimate in estimates.items() if (estimate.u or 0) > abs(estimate.value)]


def _not_determined(fit: Fit, vague: Sequence[str]) -> Finding:
    unsettled = "" if fit.converged else ", and the fit did not converge"
    outcome = f"{listing(vague)} cannot be found reliably" if vague else "no uncertainty is given"
    return warning(
        "not_determined",
        f"The readings cannot separate the parameters of the {fit.objective.law.name}{unsettled}, so {outcome}. "
        "Measure over a wider range, choose a simpler model, or fix a parameter (`fit.fix`).",
    )


def _excess_scatter(fits: Sequence[Fit]) -> Iterator[Finding]:
    """Once, for the fit that has most."""
    p_values = [math.inf if fit.chi2_p is None else fit.chi2_p for fit in fits]
    least = min(p_values, default=math.inf)
    if least < ALPHA:
        fit = fits[p_values.index(least)]
        yield warning_if(
            least < _SURE_EXCESS,
            "excess_scatter",
            f"The rows scatter {significant(fit.scale_factor, 2)} times as much as the reading uncertainties allow, "
            "so the uncertainty of the result is increased to match. Usually an uncertainty is too small or missing, "
            "or the law does not describe the readings exactly.",
        )
    elif any(fit.from_repeats for fit in fits):
        yield note(
            "excess_scatter",
            "The rows scatter more than their repeats do, so something changes from one setting to the next that the "
            "repeats do not show. All rows have the same weight, and their scatter gives the uncertainty.",
        )


def check_by_monte_carlo(solution: Solution, units: Mapping[str, Unit], draws: int) -> Iterator[Finding]:
    """Simulate the errors, and compare the intervals with the linear ones. `units` are those of the results."""
    impossible = simulate(solution, draws)
    if impossible > _MOST_IMPOSSIBLE_DRAWS * draws:
        yield warning(
            "monte_carlo_disagrees",
            f"{impossible} of {draws} draws were impossible, such as a negative length: some uncertainty is about as "
            "large as its value. Neither interval can be trusted until it is measured better.",
        )
    for name, estimate in solution.estimates.items():
        if estimate.simulated and disagrees(estimate, draws):
            unit = units[name]
            simulated = show_interval(estimate, unit, (estimate.simulated.low, estimate.simulated.high))
            yield warning(
                "monte_carlo_disagrees",
                f"For {name} the Monte Carlo interval, {simulated}, differs from the linear one, "
                f"{show_interval(estimate, unit)}. The uncertainties are too large for the linear approximation. "
                "Quote the Monte Carlo interval.",
            )


# Checking a student's own answers.

_OTHER_CONSTANTS = 0.005  # of a result: g as 9.81, water as 1000 kg/m³
_COARSEST_ROUNDING = 0.1  # of a claim
_COMES_OUT = 0.03  # of a claim: a mistake that gives it to within this would explain it
_NEAR_INTERCEPT = 0.1  # of a claim
_NEARER_THAN_RESULT = 0.4  # the claim's distance from the intercept, over that from the result
_MOST_STORIES = 2


@dataclass(frozen=True, kw_only=True)
class _Claimed:
    """A claim in SI, with half its last digit."""

    result: str
    value: float
    rounding: float

    def is_near(self, value: float, share: float = _COMES_OUT) -> bool:
        return abs(value - self.value) <= self.rounding + share * abs(self.value)


def check_claims(parts: Sequence[Part], display: Display) -> Iterator[Finding]:
    """A claim with no unit is taken in SI. Among groups, it is held against the nearest."""
    sheet = display.dataset.sheet
    for name, text in sheet.config.settings.claimed.items():
        claimed = _read(sheet, name, text)
        having = [part for part in parts if name in part.results]
        if not having:
            yield warning("claim_mismatch", f"{name} is claimed, but these readings and this model do not give it.")
            continue
        part = min(having, key=lambda part: abs(part.results[name].value - claimed.value))
        agrees = _agrees(part, claimed)
        part.claims.append(Claim(result=name, written=text, value=claimed.value, agrees=agrees))
        if not agrees:
            message = (
                f"The claimed {name} is {quoted(text)}, and the readings give "
                f"{display.result(name, part.results[name])}. Neither rounding nor another valid fitting method "
                f"explains the difference. {_explanation(part, sheet, claimed)} Compare your steps with the sample "
                "calculation."
            )
            yield replace(warning("claim_mismatch", message), group=part.name)


def _read(sheet: Sheet, name: str, text: str) -> _Claimed:
    with sheet.config.tree.at("claimed", name):
        output = known_output(sheet.experiment, name)
        quantity = parse_quantity(text, output.kind)
        if quantity.unit.text and not output.unit_from:
            quantity = quantity_of(text, output.kind, name)
    rounding = last_place(text) * quantity.unit.factor / 2
    if quantity.value:
        rounding = min(rounding, _COARSEST_ROUNDING * abs(quantity.value))
    return _Claimed(result=name, value=quantity.value, rounding=rounding)


def _agrees(part: Part, claimed: _Claimed) -> bool:
    """Valid methods are the three scales of residual, with or without the weights and any outlier."""
    estimate = part.results[claimed.result]
    slack = claimed.rounding + _OTHER_CONSTANTS * abs(estimate.value)
    if not part.outliers:  # which would swell the scatter
        slack += math.hypot(*(line.u for line in estimate.budget if line.cause is ErrorKind.ROWS))
    if abs(claimed.value - estimate.value) <= slack:
        return True
    values = list(_by_other_methods(part, claimed.result))
    if not part.outliers or not values:
        values.append(estimate.value)
    return min(values) - slack <= claimed.value <= max(values) + slack


def _by_other_methods(part: Part, result: str) -> Iterator[float]:
    solution = part.view.solution
    for scale in ResidualScale:
        unweighted = replace(solution.problem, readings=(), options=replace(solution.problem.options, residuals=scale))
        try:
            yield sketch(unweighted, like=solution.fitter, omit=part.outliers).estimates[result].value
        except FAILURES:
            continue


def _explanation(part: Part, sheet: Sheet, claimed: _Claimed) -> str:
    value = part.results[claimed.result].value
    stories = list(_mistakes_that_give(part, sheet, claimed))[:_MOST_STORIES]
    if stories:
        return f"You would get that value by assuming that {'; or that '.join(stories)}."
    for record in part.records.values():
        intercept = record.statistic.named().get("prefactor", math.inf)
        is_nearer = abs(claimed.value - intercept) < _NEARER_THAN_RESULT * abs(claimed.value - value)
        if is_nearer and claimed.is_near(intercept, _NEAR_INTERCEPT):
            return (
                "It is close to what the intercept of the free log-log line gives, which is valid only with that "
                "line's own exponent."
            )
    ratio = claimed.value / value if value else math.inf
    power_of_ten = 10.0 ** round(math.log10(ratio)) if 0 < ratio < math.inf else 1.0
    if power_of_ten != 1 and claimed.is_near(value * power_of_ten):
        times = significant(power_of_ten)
        return f"It is {times} times the result, which suggests a wrong unit. A number with no unit is read as SI."
    return f"It is {significant(ratio, 3)} times the result."


def _mistakes_that_give(part: Part, sheet: Sheet, claimed: _Claimed) -> Iterator[str]:
    """In a value that the student worked out, such as Fanning's factor for Darcy's; or else in an input."""
    if part.group is None:
        return
    worked_out = [item for item in sheet.experiment.inputs if part.group.route.get(item.name)]
    for item in worked_out:
        for mistake in item.mistakes:
            if claimed.is_near(part.results[claimed.result].value / mistake.factor):
                yield mistake.story.format(item.phrase)
    trials = Trials(part, part.group, sheet)
    for correction in (*usual_factors(trials.inputs), *wrong_units(trials.inputs)):
        trial = trials.run(correction, without=part.group.rows[part.outliers])
        estimate = trial.view.results.get(claimed.result) if trial else None
        if estimate and claimed.is_near(estimate.value):
            yield wording(correction, sheet).fault
