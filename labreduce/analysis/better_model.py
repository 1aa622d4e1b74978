"""A second model, whose results stand beside those of the one that was asked for where it fits clearly better."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from labreduce.analysis.outcome import BetterModel, Part
from labreduce.errors import InputError
from labreduce.fitting.fit import Fit
from labreduce.fitting.objective import FitOptions
from labreduce.fitting.solve import simplest_adequate

CLEARLY_BETTER = 10  # in AICc: the one model is then e⁵, or about 150, times as likely as the other


def model_key(fit: Fit) -> str:
    """As `fit.model` names it: `herschel_bulkley`."""
    return fit.objective.law.name.lower().replace(" ", "_").replace("-", "_")


def find_better_model(part: Part, options: FitOptions, analyse: Callable[[FitOptions], Part]) -> BetterModel | None:
    """The best of the clearly better models whose parameters the readings pin down. `analyse` does the part again.

    There is none where the user fixed or bounded a parameter, which means something else in another model.
    """
    compared = next(((name, record) for name, record in part.records.items() if record.ranking), None)
    if compared is None or options.fix or options.bounds:
        return None
    name, record = compared
    used = next((fit for fit in record.ranking if record.fit and model_key(fit) == model_key(record.fit)), None)
    if used is None or used.aicc is None:
        return None
    rivals = [fit for fit in record.ranking if fit.determined and (fit.aicc or 0) < used.aicc - CLEARLY_BETTER]
    while best := simplest_adequate(rivals):
        with suppress(InputError):
            again = analyse(replace(options, model=model_key(best), compare=False))
            better = BetterModel(part=again, fit_name=name, instead_of=used.objective.law.name)
            if _is_pinned_down(better):
                return better
        rivals = [fit for fit in rivals if fit is not best]
    return None


def _is_pinned_down(better: BetterModel) -> bool:
    """Each parameter has an interval, and is larger than its uncertainty unless it may be zero."""
    results = better.results
    for parameter in better.fit.objective.law.parameters:
        estimate = results.get(parameter.name)
        if estimate is None:
            continue
        is_clear_of_zero = estimate.u is not None and estimate.u < abs(estimate.value)
        if estimate.interval is None or not (is_clear_of_zero or parameter.may_vanish):
            return False
    return True
