"""Rarefaction and extrapolation of Hill numbers, and of coverage."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from attrs import evolve

from unseen_core import (
    Array,
    Flag,
    FrequencyCounts,
    Outcome,
    SamplingAxis,
    SamplingPoints,
    curve_builder,
    divide,
    no_doubletons,
    observed_hill,
)
from unseen_rarefaction.entropy import expected_j_log_j
from unseen_rarefaction.hill import asymptotic_hill, target_of

Order = Annotated[Literal[0, 1, 2], "the order: 0 richness, 1 Shannon, 2 Simpson"]

CHAO_2014 = (
    "Chao, Gotelli, Hsieh, Sander, Ma, Colwell & Ellison (2014). Rarefaction and extrapolation "
    "with Hill numbers. Ecological Monographs 84, 45–67."
)
CHAO_JOST = (
    "Chao & Jost (2012). Coverage-based rarefaction and extrapolation: standardizing samples by "
    "completeness rather than size. Ecology 93, 2533–2547."
)
SIZE, COVERAGE = SamplingAxis("size"), SamplingAxis("coverage")
_MEASURES = ("Species richness", "Shannon diversity (q = 1)", "Simpson diversity (q = 2)")

sampling_curve = partial(curve_builder, kinds=("abundance", "incidence"))


def _labels(axis: SamplingAxis, sample: FrequencyCounts, *, q: int) -> tuple[str, str]:
    return axis.label(sample), _MEASURES[q]


def _completeness_labels(sample: FrequencyCounts) -> tuple[str, str]:
    return SIZE.label(sample), COVERAGE.label(sample)


@sampling_curve(
    "rarefaction",
    target=target_of,
    default=True,
    grid=SIZE.grid,
    reach=SIZE.reach,
    labels=partial(_labels, SIZE),
    citation=CHAO_2014,
)
def rarefaction(sample: FrequencyCounts, x: Array, *, q: Order = 0) -> Outcome:
    """Richness or diversity against the number of individuals or sampling units.

    Up to the sample's size n, it is the Hill number of the frequency counts expected among m
    drawn without replacement; for q = 0, Σ (1 − C(n − x, m)/C(n, m)). Between whole sizes it is
    linear. Beyond n it approaches D∞, the estimate of hill:

    q = 0, 1: D(n + m) = D(n) + (D∞ − D(n))(1 − (1 − β)^m), β = (D(n) − D(n − 1))/(D∞ − D(n − 1)).

    q = 2: 1/D(m) = n/(U·m) + (1 − 1/m)/D∞, with U = Σ x.

    Richness is reliable only up to about 2n, and is flagged beyond.
    """
    return SIZE.curve(sample, x, _DIVERSITY[q], warn_far=q == 0)


@sampling_curve(
    "by-coverage",
    target=target_of,
    axis="coverage",
    grid=COVERAGE.grid,
    reach=COVERAGE.reach,
    labels=partial(_labels, COVERAGE),
    citation=CHAO_JOST,
)
def by_coverage(sample: FrequencyCounts, x: Array, *, q: Order = 0) -> Outcome:
    """Richness or diversity against sample coverage, to compare equally complete samples.

    It is the curve rarefaction at the size where the curve completeness reaches x. That size is
    solved again in every replicate. Coverage 1 gives the asymptote, at an infinite size unless
    the sample is already complete.
    """
    return COVERAGE.curve(sample, x, _DIVERSITY[q], warn_far=q == 0)


@sampling_curve(
    "completeness",
    target="coverage",
    bounds=(0, 1),
    grid=SIZE.grid,
    reach=SIZE.reach,
    labels=_completeness_labels,
    citation=CHAO_JOST,
)
def completeness(sample: FrequencyCounts, x: Array) -> Outcome:
    """Sample coverage against the number of individuals or sampling units.

    Below the sample's size n: C(m) = 1 − Σ (x/U)·C(n − x, m)/C(n − 1, m), with U = Σ x. From n
    on: C(n + m) = 1 − (f1/U)(1 − A)^(m+1), with A = f1/(n·f0 + f1) for Chao's f0. Between whole
    sizes below n it is linear.
    """
    return SIZE.curve(sample, x, lambda at: _guided_by_chao(at, at.coverage()), warn_far=False)


def _guided_by_chao(points: SamplingPoints, values: Array) -> Outcome:
    flag = no_doubletons(points.sample.f(1), points.sample.f(2))
    where = np.reshape(flag.where, (-1, 1)) & (points.size > points.n)
    return Outcome(values, flags=[evolve(flag, where=where)])


def _richness(points: SamplingPoints) -> Outcome:
    sample = points.sample
    return _guided_by_chao(points, points.accumulate(sample.k, sample.cells, sample.unseen()))


def _shannon(points: SamplingPoints) -> Outcome:
    sample, n = points.sample, points.n
    k, total = sample.k, np.atleast_1d(sample.total)
    drawn = total[:, None] * points.knots / n
    rarefied = drawn * np.exp(-divide(points.rarefy(expected_j_log_j), drawn))
    observed = observed_hill(sample, 1)
    # ln(D(n − 1)/D(n)) in closed form: in a large sample the two agree in nearly every digit.
    lost = sample.cells @ (k * (k - 1) * np.log1p(divide(1, k - 1)))
    log_ratio = np.log1p(-np.divide(1, n)) + divide(lost, total * (n - 1))
    gap = np.maximum(asymptotic_hill(sample, 1) - observed, 0)
    beyond = points.approach(observed, gap, np.maximum(-observed * np.expm1(log_ratio), 0))
    return _guided_by_chao(points, points.join(rarefied, beyond))


def _simpson(points: SamplingPoints) -> Outcome:
    sample, n = points.sample, points.n
    per_draw = np.reshape(sample.total, (-1, 1)) / n
    pairs = divide(sample.cells @ (sample.k * (sample.k - 1)), n * (n - 1))[:, None]

    def diversity(m: Array) -> Array:
        inverse = divide(1, m)
        return np.where(m > 0, per_draw / (inverse + (1 - inverse) * pairs / per_draw), 0.0)

    reason = "One individual says nothing of how often two belong to one species."
    alone = Flag("order-too-high", reason, (n == 1) & (points.size > 1), void=True)
    return Outcome(points.join(diversity(points.knots), diversity(points.size)), flags=[alone])


_DIVERSITY = (_richness, _shannon, _simpson)
