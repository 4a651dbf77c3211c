"""The formulas. Each gives the estimate and the observed value of every set."""

from typing import Literal, NamedTuple

import numpy as np

from unseen_core import Array, NotApplicable, chao_unseen, divide
from unseen_shared import AssemblageSets
from unseen_similarity.sums import differences, mixing, samples_of


class Values(NamedTuple):
    """`disjoint` marks the sets in which no species was seen in two samples."""

    estimate: Array
    observed: Array
    disjoint: Array


def shares(sets: AssemblageSets, kappa: Array | float = 1.0) -> tuple[Array, Array]:
    """Sets × N: u, the share of each sample in shared species, and its observed part."""
    x = sets.counts
    # Single precision is exact for sums up to 2^24.
    counts = x.astype(np.float32) if sets.totals.max() <= 1 << 24 else x
    shared, lone = (_where_others(sets, counts, total) for total in (None, 1))
    g1, g2 = (_where_others(sets, x > 0, total) for total in (1, 2))
    unseen = kappa * g1 / (2 * np.maximum(g2, 1)) * lone
    return np.minimum(divide(shared + unseen, sets.totals), 1), divide(shared, sets.totals)


def _where_others(sets: AssemblageSets, values: Array, total: int | None) -> Array:
    """Sets × N: Σ `values` over the species that the others hold `total` times, or at all."""
    x = sets.counts
    if sets.overlapping:
        return sets.cross(values, x == total if total else x > 0)
    return sets.sum(values * (sets.others(x) == total if total else sets.others(x) > 0))


def chao(pairs: AssemblageSets, index: Literal["jaccard", "sorensen"]) -> Values:
    def formula(u: Array) -> Array:
        both, total = u.prod(axis=1), u.sum(axis=1)
        return divide(both, total - both) if index == "jaccard" else divide(2 * both, total)

    u, seen = shares(pairs, pairs.factors[:, ::-1])
    return Values(formula(u), formula(seen), seen.sum(axis=1) == 0)


def horn(sets: AssemblageSets, weights: Literal["equal", "size", "absolute"]) -> Values:
    """With "absolute", the weights are by size but the divisor is ln N."""
    x, totals, size = sets.counts, sets.totals, sets.rows.shape[1]
    if weights == "equal":
        w, mixed = np.full(totals.shape, 1 / size), mixing(sets, x / _of_cells(sets, totals)) / size
    else:
        w, mixed = divide(totals, totals.sum(1)[:, None]), divide(mixing(sets, x), totals.sum(1))
    entropies = -w * np.log(np.where(w > 0, w, 1))
    most = np.log(size) if weights == "absolute" else entropies.sum(axis=1)
    u, seen = shares(sets)
    unseen = (entropies * (u - seen)).sum(axis=1)
    return Values(divide(mixed + unseen, most), divide(mixed, most), seen.sum(axis=1) == 0)


def bray_curtis(sets: AssemblageSets) -> Values:
    (u, seen), totals = shares(sets), sets.totals
    h, twice = 1 - 1 / sets.rows.shape[1], 2 * totals.sum(axis=1)
    observed = 1 - divide(differences(sets), h * twice)
    unseen = divide((totals * (u - seen)).sum(axis=1), twice)
    return Values(observed + unseen, observed, seen.sum(axis=1) == 0)


def richness_overlap(sets: AssemblageSets, index: Literal["c", "u"]) -> Values:
    def formula(pooled: Array, each: Array) -> Array:
        beta = divide(pooled, each.mean(axis=1), np.nan)
        return np.asarray((size - beta if index == "c" else size / beta - 1) / (size - 1))

    x, size, pooled = sets.counts, sets.rows.shape[1], sets.observed
    single, double = x == 1, x == 2
    each, f1, f2 = (sets.sum(cells) for cells in (x > 0, single, double))
    pooled_f1 = f1 - _where_others(sets, single, None)
    pooled_f2 = f2 - _where_others(sets, double, None) + _where_others(sets, single, 1) / 2
    unseen = chao_unseen(pooled_f1.sum(axis=1), pooled_f2.sum(axis=1))
    estimate = formula(pooled + unseen, each + chao_unseen(f1, f2))
    return Values(estimate, formula(pooled, each), pooled == each.sum(axis=1))


def simpson_overlap(
    sets: AssemblageSets, index: Literal["c", "u"], abundance: Literal["relative", "absolute"]
) -> Values:
    def formula(within: Array) -> Array:
        own = divide(between, within, np.nan)
        return np.asarray((own if index == "c" else size * own / (own + 1)) / (size - 1))

    x, size = sets.counts, sets.rows.shape[1]
    scale, factors = sets.totals, sets.factors
    if abundance == "absolute" and sets.kind == "abundance":
        scale = factors = np.ones(scale.shape)
    elif abundance == "absolute":
        scale = sets.sizes
        if np.isnan(scale).any():
            raise NotApplicable("needs the number of sampling units: give it with `units=`")
    r = x / _of_cells(sets, scale)
    between = sets.cross(r, r).sum(axis=1)
    within = divide(sets.sum(x * (x - 1)), factors * scale**2, np.nan).sum(axis=1)
    return Values(formula(within), formula(sets.sum(r * r).sum(axis=1)), between == 0)


def _of_cells(sets: AssemblageSets, values: Array) -> Array:
    """For each cell, its sample's entry in `values`, which is sets × N."""
    of_samples = np.ones(samples_of(sets))
    of_samples[sets.rows] = values
    return of_samples.take(sets.sample)
