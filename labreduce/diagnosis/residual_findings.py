"""Findings about the residuals: the mistake that explains them, or else what they show."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.analysis.better_model import model_key
from labreduce.analysis.outcome import BetterModel, Display, Part
from labreduce.dataset.build import AT_REST
from labreduce.dataset.filters import line_key
from labreduce.declare.findings import Finding, note, warning, warning_if
from labreduce.diagnosis.corrections import Correction, Retype, Rezero
from labreduce.diagnosis.evidence import GROSS_MISS, SERIOUS_MISFIT, Departure, Evidence, misses
from labreduce.diagnosis.residuals import size_of
from labreduce.diagnosis.screening import GAUGES, USUAL_ZERO, examine_zero, median_reading, with_a_zero
from labreduce.diagnosis.search import BestCorrections
from labreduce.diagnosis.trials import Trials
from labreduce.diagnosis.wording import MATTERS, BeforeAndAfter, line_of, mistake_of, typed_amount, wording, zero_key
from labreduce.errors import listing
from labreduce.fitting.fit import Fit
from labreduce.fitting.objective import ResidualScale
from labreduce.fitting.replay import Linearised
from labreduce.quantities.numbers import percent

# What the residuals show, where no mistake explains them: outliers, a bend, a zero that they cannot show.

_MOST_NAMED = 5

_NOTABLE_MISFIT = 0.02  # root mean square, as a share of y
_GROSS_MISFIT = 0.25
_GROSS_NOISE = 0.1  # of the readings themselves, so that a steep law or a small y does not count
_SERIOUS_DEPARTURE = 0.1  # of y, in the last row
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
        message = f"{subject} far from the curve through the others.{effect} Check the logged data."
        yield warning_if(matters, "outlier", message, lines)
        return
    for row in lines:
        message = f"This row lies far from the curve through the others.{effect} {stays_in_the_fit(display, row)}"
        yield warning_if(matters, "outlier", message, [row])


def stays_in_the_fit(display: Display, row: int) -> str:
    key = line_key(display.dataset.sheet, int(row))
    return f"It stays in the fit: correct it, or leave it out (`exclude: {{{key}: your reason}}`)."


def trend_findings(part: Part, evidence: Sequence[Evidence], better: BetterModel | None = None) -> Iterator[Finding]:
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
        f"{_misfit_in_words(fit)}, in a smooth pattern that random scatter would not produce{r_squared}. The law does "
        "not fit the whole range, or something drifted during the run, so the result is an average over the range. "
        f"{_cure_for_a_bend(better)}",
    )


def departure_finding(part: Part, departure: Departure) -> Finding:
    """For rows at one end of the range that leave the curve smoothly. The lines are those of the part's view."""
    side, end = "above" if departure.miss > 0 else "below", "high" if departure.at_high_end else "low"
    return warning_if(
        abs(departure.miss) > _SERIOUS_DEPARTURE,
        "residual_trend",
        f"At the {end} end of the range, these rows move smoothly away from the curve through the others, to about "
        f"{percent(abs(departure.miss))} {side} it. Probably the law or the instrument has reached its limit there. "
        f"The rows stay in the fit. {_cure_for_a_bend(part.better)}",
        part.view.lines[departure.rows],
    )


def _cure_for_a_bend(better: BetterModel | None) -> str:
    if better is None:
        return "Look at the residual plot, and narrow the range (`where`) or choose another model."
    return (
        f"The {better.name} model fits clearly better, and the report's summary gives its results. To make it the "
        f"only model, write `fit: {{model: {model_key(better.fit)}}}`."
    )


def scatter_findings(part: Part, evidence: Sequence[Evidence]) -> Iterator[Finding]:
    """For the fit that scatters most, if no bench would give that. Stated uncertainties have their own test."""
    fits = part.view.solution.fitter.fits
    noisy = [one.residuals.name for one in evidence if np.sqrt(np.mean(one.residuals.values**2)) > _GROSS_NOISE]
    fit = max((fits[name] for name in noisy if name in fits and not fits[name].weighted), key=_misfit, default=None)
    if fit is not None and _misfit(fit) > _GROSS_MISFIT:
        yield warning(
            "excess_scatter",
            f"{_misfit_in_words(fit)}, which is far more than normal scatter. The interval includes this scatter, but "
            "the result is of little use. Look at the plot for a mistyped cell, a zero error or a law that does not "
            "apply.",
        )


def _misfit_in_words(fit: Fit) -> str:
    law = fit.objective.law.name
    return f"The readings differ from the fitted curve ({law}) by about {percent(_misfit(fit))} (root mean square)"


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
        yield note(
            "assumed",
            f"A zero error could not show: {listing(effects)}. Read the gauge at rest and give that as "
            f"{listing(keys)}, even if it is 0.",
        )


# The finding that names a mistake.


@dataclass(frozen=True, eq=False)
class Cause:
    """A mistake or an outlier.

    Attributes
    ----------
    finding
        Its lines are rows of the sheet.
    corrected
        The part as it would be without this cause.
    rows
        Those of the sheet that would then be right.
    """

    finding: Finding
    corrected: Part | None
    rows: Sequence[int]


def name_the_cause(
    trials: Trials, verdict: BestCorrections, display: Display, without: Collection[int] = ()
) -> Cause | None:
    """None if no correction is named. `without` are other outliers, which the corrected results leave out."""
    reduced = [(correction, trials.reduce(correction, without)) for correction in verdict.corrections]
    outcomes = [(correction, corrected) for correction, corrected in reduced if corrected]
    if not outcomes:
        return None
    changes = [BeforeAndAfter(before=trials.part, after=corrected, display=display) for _, corrected in outcomes]
    mistakes = tuple(mistake_of(correction, change) for (correction, _), change in zip(outcomes, changes, strict=True))
    correction, corrected = outcomes[0]
    faults = [_fault(one, trials, first=correction) for one, _ in outcomes]
    others_out = " and without the other outliers" if without else ""
    caution = trials.sheet.experiment.zero_caution if isinstance(correction, Rezero) and correction.offset < 0 else ""
    sentences = [f"{'Perhaps' if caution else 'Probably'} {faults[0]}. After correction{others_out}, {changes[0]}."]
    if len(mistakes) > 1:
        and_others = " Other mistakes would fit too." if verdict.others_fit else ""
        sentences.append(f"Another possibility is that {faults[1]}. That would give {mistakes[1].gives}.{and_others}")

    code, rows = "likely_slip", []
    recovered = trials.recovered(correction).tolist() if len(trials.rejected) else []
    matters = changes[0].matters or bool(recovered)
    if isinstance(correction, Retype):
        code, rows = "outlier", [correction.row]
        matters |= abs(correction.written - correction.meant) > GROSS_MISS * abs(correction.meant)
        if correction.row in trials.group.rows:
            sentences.append(stays_in_the_fit(display, correction.row))
    elif isinstance(correction, Rezero):
        code = "zero_offset"
        sentences.append(caution)
    finding = warning_if(matters, code, " ".join(sentences).strip(), rows)
    return Cause(replace(finding, slips=mistakes), corrected, rows=[*rows, *recovered])


def _fault(correction: Correction, trials: Trials, *, first: Correction) -> str:
    words = wording(correction, trials.sheet)
    if isinstance(correction, Retype) and not (isinstance(first, Retype) and first.row == correction.row):
        return f"on {line_of(correction, trials.sheet)} {words}"
    return str(words)
