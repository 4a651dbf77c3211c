"""The estimator and the curve, with their intervals."""

import numpy as np
from attrs import evolve

from unseen_core import (
    Array,
    Flag,
    FrequencyCounts,
    Outcome,
    SamplingAxis,
    SamplingPoints,
    Task,
    Uncertainty,
    curve_builder,
    divide,
    estimator,
)
from unseen_ensemble.prediction import expected_new, limits_of_new

_CITATION = (
    "The unseen project (2026). The ensemble method: the project's own, not peer reviewed, and "
    "described in its manual."
)
_SIZE = SamplingAxis("size")
_FOR_EVER = np.array([np.inf])
_UNBOUNDED = (
    "These data do not exclude ten times the species seen, so the upper limit rests on the "
    "method's assumption about the rarest species. Rely on the lower limit, or on a forecast."
)
_PARTS = ("extrapolated", "observed")
_USUAL_TAIL, _USUAL_Z = 0.025, 1.959964


def _beyond(task: Task, sample: FrequencyCounts, times: Array) -> tuple[Array, Array, Array]:
    """The s.e. and both limits, as samples × times. The s.e. is read off the 95% interval."""
    tail = (1 - task.level) / (1 if task.one_sided else 2)
    tails = np.array([tail] if np.isclose(tail, _USUAL_TAIL) else [tail, _USUAL_TAIL])
    limits = limits_of_new(sample, times, tails) + np.reshape(sample.observed, (-1, 1))
    return (limits[-1, 1] - limits[-1, 0]) / (2 * _USUAL_Z), limits[0, 0], limits[0, 1]


def _around(task: Task, se: Array, lower: Array, upper: Array) -> Uncertainty:
    upper = np.full_like(upper, np.inf) if task.one_sided else upper
    return Uncertainty(se, np.minimum(lower, task.estimate), np.maximum(upper, task.estimate))


def _interval(task: Task) -> Uncertainty:
    assert isinstance(task.data, FrequencyCounts)
    sound = np.flatnonzero(~np.isnan(task.estimate))
    se, lower, upper = found = np.full((3, len(task.data)), np.nan)
    found[:, sound] = np.array(_beyond(task, task.data[sound], _FOR_EVER))[..., 0]
    return _around(task, se, np.rint(lower), np.ceil(upper))


@estimator(
    "ensemble",
    title="an ensemble of abundance models weighted by their fit",
    citation=_CITATION,
    at_least_observed=True,
    holds_truth=True,
    unbounded_warning="no-upper-bound",
    variance="analytic",
    analytic=_interval,
)
def richness(sample: FrequencyCounts) -> Outcome:
    """Richness with an interval that is meant to hold the truth.

    About 14,000 model communities (lognormal, gamma, power laws, classes) are weighed by how well
    they explain the frequency counts. Each predicts a negative binomial number of unseen species.
    The estimate is the harmonic mean of their richness, and the limits are the mixture's quantiles
    in whole species. The interval is skewed: the s.e. is only its width at 95% over 3.92.

    It assumes that the rarest species continue the pattern of those seen. No sample can exclude a
    host of species too rare to show. Where ten times the observed richness fits the data, it warns
    no-upper-bound. The method is this project's own.
    """
    new, unbounded = expected_new(sample, _FOR_EVER)
    flag = Flag("no-upper-bound", _UNBOUNDED, unbounded)
    return Outcome(sample.observed + new[:, 0], flags=[flag])


def _band(task: Task) -> Uncertainty:
    sample, values = task.data, task.estimate
    assert isinstance(sample, FrequencyCounts) and task.x is not None
    times = task.x / np.ravel(sample.size)[0]
    se = np.zeros(values.shape)
    if sample.open_from is None:
        se[:, times < 1] = _subsample_sd(sample, times[times < 1])
    lower = np.maximum(values - task.z * se, 0)
    upper = np.minimum(values + task.z * se, np.reshape(sample.observed, (-1, 1)))
    if sample.kind == "abundance":
        lower, upper = np.maximum(lower, 1), np.minimum(upper, task.x)
    ahead = times > 1
    se[:, ahead], lower[:, ahead], upper[:, ahead] = _beyond(task, sample, times[ahead])
    return _around(task, se, lower, upper)


def _subsample_sd(sample: FrequencyCounts, shares: Array) -> Array:
    """How richness varies among parts of the sample, if species enter them independently."""
    k = sample.k[:, None]
    absent = (1 - shares) ** k
    variance = sample.cells @ (absent * (1 - absent))
    if sample.kind == "abundance":
        # A part has a fixed size, which removes what its richness shares with its size.
        with_size = sample.cells @ (k * absent)
        variance -= divide(shares * with_size**2, np.reshape(sample.size, (-1, 1)) * (1 - shares))
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


def _labels(sample: FrequencyCounts) -> tuple[str, str]:
    return _SIZE.label(sample), "Species richness"


@curve_builder(
    "ensemble",
    title="an ensemble of abundance models weighted by their fit",
    citation=_CITATION,
    kinds=("abundance", "incidence"),
    grid=_SIZE.grid,
    reach=_SIZE.reach,
    labels=_labels,
    holds_truth=True,
    variance="analytic",
    analytic=_band,
)
def forecast(sample: FrequencyCounts, x: Array) -> Outcome:
    """The species that this survey will have found at a larger effort, with a prediction band.

    It mixes the model communities of the estimator ensemble, never falls, and tends to that
    estimator. Further effort must sample the same community in the same way. Below the sample's
    size it is rarefied, and the band shows how parts of this sample vary.
    """
    n = np.ravel(sample.size)[0]
    if sample.open_from is not None:
        hidden = "An open class hides what a smaller sample would hold."
        return Outcome(
            np.reshape(sample.observed, (-1, 1)) + expected_new(sample, np.maximum(x / n, 1))[0],
            details={"size": x, "part": np.select([x > n, x == n], _PARTS, "rarefied")},
            flags=[Flag("not-applicable", hidden, x < n, void=True)],
        )
    outcome = _SIZE.curve(sample, x, _richness, warn_far=False)
    if "coverage" not in outcome.details:
        return outcome
    # The axis extrapolates coverage by Chao's bound, which would contradict this curve.
    coverage = np.where(x > n, np.nan, outcome.details["coverage"])
    return evolve(outcome, details={**outcome.details, "coverage": coverage})


def _richness(points: SamplingPoints) -> Array:
    sample = points.sample
    new, _ = expected_new(sample, np.maximum(points.size[0] / points.n, 1))
    return np.asarray(points.accumulate(sample.k, sample.cells, np.zeros(len(sample))) + new)
