"""Least squares through lmfit, and the uncertainty of whatever follows from it. No fluid mechanics.

An experiment is run once, and then replayed with each source of error nudged. Begin with `propagate`.

    propagate     the first run, the replays, and the law of propagation of uncertainty
    problem       what is to be reduced, and `sources`, the errors in it
    fitter        what an experiment's `analyse` calls in the first run; `replay` stands in for it afterwards
    sensitivity   sensitivity coefficients from replays
    budget        one result's variance by source, and its interval
    monte_carlo   the same replays with errors drawn at random

    laws          what can be fitted
    objective     residuals, their effective variance and their Jacobian
    prepare       whether the rows can support a fit, and where it starts
    solve         one fit, from its starting values to its `covariance`
    sandwich      that covariance where nothing is stated, and the rows need not scatter alike
    scale_reading how they may scatter instead, for the sandwich's degrees of freedom
    t_ratio       the exact distribution from which those come
    search        the minimum quickly, through lmfit; `minimise` finds it where that cannot
    ranking       several laws compared by AICc
    traverse      numbers that come from a curve of readings without a fit, such as its integral
    smoothing     the scatter of such a curve, where none is stated
"""
