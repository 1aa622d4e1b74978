"""A coefficient as the slope of measured against ideal, with a freer fit beside it as a check."""

from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter

FIT = "coefficient"
LOG_LINE = "log-log line"


def with_exponent(lab: Fitter, name: str, reading: str, theory: float, zero: str) -> dict[str, float]:
    """`flow` against `ideal_flow`, which goes as `reading` to the power `theory`."""
    found = lab.fit(FIT, laws.proportional(name), "ideal_flow", "flow", zero=zero)
    law = laws.free_exponent("exponent", theory)
    positive = lab.nominal[reading] > 0
    free = lab.fit(LOG_LINE, law, (reading, "ideal_flow"), "flow", rows=positive, residuals="log", check=True)
    return found | ({"exponent": free["exponent"]} if free else {})


def with_intercept(lab: Fitter, name: str, ideal: str, measured: str, zero: str) -> dict[str, float]:
    found = lab.fit(FIT, laws.proportional(name), ideal, measured, zero=zero)
    free = lab.fit("line with a free intercept", laws.line("free_slope", "intercept"), ideal, measured, check=True)
    return found | ({"intercept": free["intercept"]} if free else {})
