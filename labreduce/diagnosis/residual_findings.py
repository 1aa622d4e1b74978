"""What the residuals show, where no slip explains them: wild rows, a bend, a zero that they cannot show."""

from collections.abc import Iterator, Sequence

import numpy as np

from labreduce.analysis.display import Display
from labreduce.analysis.outcome import Part
from labreduce.clean.exclude import line_key
from labreduce.clean.unusable import AT_REST
from labreduce.declare.findings import Finding, note, warning, warning_if
from labreduce.diagnosis.changes import MATTERS, BeforeAndAfter
from labreduce.diagnosis.evidence import SERIOUS_MISFIT, Evidence
from labreduce.diagnosis.outliers import GROSS_MISS, misses
from labreduce.diagnosis.scales import size_of
from labreduce.diagnosis.trials import Trials
from labreduce.diagnosis.wording import typed_amount, zero_key
from labreduce.diagnosis.zeros import GAUGES, USUAL_ZERO, examine_zero, median_reading, with_a_zero
from labreduce.errors import listing
from labreduce.fitting.fit import Fit
from labreduce.fitting.objective import ResidualScale
from labreduce.fitting.replay import Linearised
from labreduce.quantities.rounding import percent

_MOST_NAMED = 5

_NOTABLE_MISFIT = 0.02  # root mean square, as a share of y
_GROSS_MISFIT = 0.25
_GROSS_NOISE = 0.1  # of the readings themselves, so that a steep law or a small y does not count
_HIGH_R_SQUARED = 0.9

_ZERO_SUPPOSED = 0.1  # of the median reading
_SEEN_WITHIN = 3  # standard errors
_SMALL_STEP = 1e-3  # of that zero


def outlier_findings(part: Part, without: Part | None, display: Display) -> Iterator[Finding]:
    """For `part.outliers`. `without` is the part reduced without them. The lines are those of the part's view."""
    count, lines = len(part.outliers), part.view.lines[part.outliers]
    effect, matters = "", True
    if without:
        change = BeforeAndAfter(before=part, after=without, display=display)
        them = "it" if count == 1 else f"all {count} such rows"
        solution = part.view.solution
        by_curve = misses(without.view.solution.fitter, solution.values, solution.problem.size, part.outliers[0])
        effect, matters = f" Without {them}, {change}.", change.matters or max(by_curve, default=0.0) > GROSS_MISS
    if part.group is None or count > _MOST_NAMED:
        subject = f"{count} rows lie" if part.group else "The result of the group that starts here lies"
        message = f"{subject} far from the curve through the others.{effect} Check the log."
        yield warning_if(matters, "outlier", message, lines)
        return
    for row in lines:
        message = f"This row lies far from the curve through the others.{effect} {stays_in_the_fit(display, row)}"
        yield warning_if(matters, "outlier", message, [row])


def stays_in_the_fit(display: Display, row: int) -> str:
    key = line_key(display.dataset.sheet, int(row))
    return f"It stays in the fit: correct it, or leave it out with `exclude: {{{key}: your reason}}`."


def trend_findings(part: Part, evidence: Sequence[Evidence]) -> Iterator[Finding]:
    """For the fit that bends most. `part` and `evidence` are without any outliers."""
    fits = part.view.solution.fitter.fits
    bent = [fits[one.residuals.name] for one in evidence if one.bend and one.residuals.name in fits]
    fit = max(bent, key=_misfit, default=None)
    if fit is None or _misfit(fit) < _NOTABLE_MISFIT:
        return
    r_squared = f", though R² is {fit.r_squared:.4f}" if (fit.r_squared or 0) > _HIGH_R_SQUARED else ""
    yield warning_if(
        _misfit(fit) > SERIOUS_MISFIT,
        "residual_trend",
        f"{_misfit_in_words(fit)}, in a smooth pattern that scatter would not make{r_squared}. The law does not quite "
        "hold over this range, or something drifted during the run, so the result is an average over the range. Look "
        "at the residual plot, and narrow the range with `where` or choose another model.",
    )


def scatter_findings(part: Part, evidence: Sequence[Evidence]) -> Iterator[Finding]:
    """For the fit that scatters most, if no bench would give that. Stated uncertainties have their own test."""
    fits = part.view.solution.fitter.fits
    noisy = [one.residuals.name for one in evidence if np.sqrt(np.mean(one.residuals.values**2)) > _GROSS_NOISE]
    fit = max((fits[name] for name in noisy if name in fits and not fits[name].weighted), key=_misfit, default=None)
    if fit is not None and _misfit(fit) > _GROSS_MISFIT:
        yield warning(
            "excess_scatter",
            f"{_misfit_in_words(fit)}, which is far more than a bench scatters. The interval allows for that, but the "
            "result says little. Look at the plot for a mistyped cell, a zero error or a law that does not hold.",
        )


def _misfit_in_words(fit: Fit) -> str:
    law = fit.objective.law.name
    return f"The readings miss the fitted curve ({law}) by about {percent(_misfit(fit))} (root mean square)"


def _misfit(fit: Fit) -> float:
    """The root mean square of the residuals, each as a share of its y."""
    objective = fit.objective
    residuals = objective.raw_residuals(objective.model(fit.values))
    if objective.residual_scale is ResidualScale.ABSOLUTE:
        residuals = residuals / size_of(objective.y)
    return float(np.sqrt(np.mean(residuals**2)))


def assumed_zeros(trials: Trials, evidence: Sequence[Evidence], display: Display) -> Iterator[Finding]:
    """One note for the gauges whose zero is not stated, would not show in the residuals, and would move a result."""
    if AT_REST in display.dataset.ledger.reasons:
        return
    solution, sheet = trials.part.view.solution, trials.sheet
    effects, keys = [], []
    for given in with_a_zero(trials):
        is_difference = given.minus_column is not None or given.item.numbered_from or trials.has_roles
        if given.item.kind not in GAUGES or given.zero is not None or is_difference:
            continue
        median = median_reading(trials, given)
        zero = _ZERO_SUPPOSED * median
        if _SEEN_WITHIN * examine_zero(evidence, given, prior_sd=USUAL_ZERO * median).standard_error < zero:
            continue
        name, inputs = given.item.name, solution.problem.inputs
        values = solution.problem.derive(inputs | {name: inputs[name] + _SMALL_STEP * zero})
        found = solution.problem.analyse(values, Linearised(solution.fitter, values))
        moved = {
            result: abs(found[result] / estimate.value - 1) / _SMALL_STEP
            for result, estimate in solution.estimates.items()
            if estimate.value and not sheet.experiment.output[result].check
        }
        result = next((result for result in moved if np.nan_to_num(moved[result]) > 2 * MATTERS), None)
        if result:
            amount = typed_amount(sheet, given, zero)
            effects.append(f"{amount} in {given.item.phrase} would move {result} by {percent(moved[result])}")
            keys.append(f"`{zero_key(sheet, given)}`")
    if effects:
        errors = ", and one of ".join(effects)
        yield note(
            "assumed",
            f"These readings could not show a zero error, so none is assumed. An error of {errors}. Read the gauge at "
            f"rest and give that as {listing(keys)}, even if it is 0.",
        )
