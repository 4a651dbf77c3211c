"""Chao's bound for phylogenetic diversity, and the sampling curves that it guides."""

from collections.abc import Callable
from functools import partial

import numpy as np
from attrs import evolve

from unseen_core import (
    Array,
    CurveBuilder,
    FrequencyCounts,
    Outcome,
    SamplingAxis,
    SamplingPoints,
    Survey,
    curve_builder,
    estimator,
)
from unseen_pd.counting import BranchCounts, count_branches

CHAO_2015 = (
    "Chao, Chiu, Hsieh, Davis, Nipperess & Faith (2015). Rarefaction and extrapolation of "
    "phylogenetic diversity. Methods in Ecology and Evolution 6, 380–388. For incidence data, "
    "Chao & Colwell (2017). SORT 41, 3–54, Section 6."
)


def _has_tree(survey: Survey) -> bool:
    return survey.tree is not None


@estimator(
    "chao-pd",
    target="pd",
    accepts=BranchCounts,
    prepare=count_branches,
    kinds=("abundance", "incidence"),
    default=_has_tree,
    lower_bound=True,
    at_least_observed=True,
    citation=CHAO_2015,
)
def chao_pd(sample: BranchCounts) -> Outcome:
    """Lower bound of phylogenetic diversity from the branches seen once and twice.

    PDobs + K·R1²/(2·R2) if R2 > R1·Q2/(2·Q1), and otherwise PDobs + K·R1(Q1 − 1)/(2(Q2 + 1)),
    with K = (n − 1)/n. R_k is the length of the branches seen k times, and Q_k their number in
    the assemblage's own tree, where an unbranched chain is one branch. Q1 = 0 gives PDobs.

    Incidence data needs the raw matrix. The bootstrap redraws species, and hangs the unseen
    ones from the root. Its s.e. varies much from seed to seed, so use many replicates.
    """
    observed = sample.observed_length()
    unseen, rare, stand_in = sample.unseen_length()
    details = {**rare, "reference_time": sample.reference_time}
    return Outcome(observed + unseen, observed=observed, details=details, flags=[stand_in])


def _along(axis: SamplingAxis, name: str) -> Callable[[Callable[..., Outcome]], CurveBuilder]:
    return curve_builder(
        name,
        target="pd",
        accepts=BranchCounts,
        prepare=count_branches,
        kinds=("abundance", "incidence"),
        axis=axis.name,
        grid=partial(_of_species, axis.grid),
        reach=partial(_of_species, axis.reach),
        labels=partial(_labels, axis),
        citation=CHAO_2015,
    )


def _of_species(function: Callable[[FrequencyCounts], object], sample: BranchCounts) -> object:
    return function(sample.species)


def _labels(axis: SamplingAxis, sample: BranchCounts) -> tuple[str, str]:
    return axis.label(sample.species), "Phylogenetic diversity"


_SIZE, _COVERAGE = SamplingAxis("size"), SamplingAxis("coverage")


@_along(_SIZE, "pd-rarefaction")
def pd_rarefaction(sample: BranchCounts, x: Array) -> Outcome:
    """Faith's PD against the number of individuals or sampling units.

    Up to the sample's size n: Σ R_k·(1 − C(n − k, m)/C(n, m)), where R_k is the length of the
    branches seen k times. Beyond: PD(n + m) = PDobs + R0·(1 − (1 − R1/(n·R0 + R1))^m), where R0
    is the unseen length by chao-pd. It is reliable only up to about 2n, and is flagged beyond.
    """
    return _SIZE.curve(sample.species, x, partial(_accumulated, sample))


@_along(_COVERAGE, "pd-by-coverage")
def pd_by_coverage(sample: BranchCounts, x: Array) -> Outcome:
    """Faith's PD against the species' sample coverage.

    It is the curve pd-rarefaction at the size where the species reach the coverage x. That size
    is solved again in every replicate. Coverage 1 gives chao-pd, unless the sample is already
    complete.
    """
    return _COVERAGE.curve(sample.species, x, partial(_accumulated, sample))


def _accumulated(sample: BranchCounts, points: SamplingPoints) -> Outcome:
    unseen, _, stand_in = sample.unseen_length()
    where = np.reshape(stand_in.where, (-1, 1)) & (points.size > points.n)
    values = points.accumulate(*sample.lengths_by_frequency(), unseen)
    return Outcome(values, flags=[evolve(stand_in, where=where)])
