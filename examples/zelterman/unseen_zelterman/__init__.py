"""Zelterman's estimator of species richness."""

from typing import Annotated

import numpy as np

from unseen_core import About, Estimator, Flag, FrequencyCounts, Outcome, estimator, hookimpl

UNSEEN_API = 1

Frequency = Annotated[int, About("the rate comes from f_k and f_(k+1)", minimum=1)]


@estimator(
    "zelterman",
    target="richness",
    at_least_observed=True,
    citation="Zelterman (1988). Journal of Statistical Planning and Inference 18, 225-237.",
)
def zelterman(sample: FrequencyCounts, *, k: Frequency = 1) -> Outcome:
    """Richness from a Poisson rate that only the rarest species inform.

    The estimate is S / (1 - exp(-rate)), with rate = (k + 1) f_(k+1) / f_k.
    """
    rate = (k + 1) * sample.f(k + 1) / sample.f(k)
    reason = f"No species was seen {k + 1} times, so the rate is unknown."
    return Outcome(
        sample.observed / -np.expm1(-rate),
        details={"rate": rate},
        flags=[Flag("zero-denominator", reason, sample.f(k + 1) == 0, void=True)],
    )


@hookimpl
def unseen_estimators() -> list[Estimator]:
    return [zelterman]
