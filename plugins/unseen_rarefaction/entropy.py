"""Shannon diversity of a subsample, in time that ignores the sample's size."""

from functools import cache
from math import comb

import numpy as np

from unseen_core import Array

# From this mean on, the series up to the 12th moment errs by less than 1e-10 of the mean.
_LARGE_MEAN = 100
_MOMENTS = 12
_WINDOW_ROWS = 256
# Up to this size it is quickest to take all subsamples at once. It also bounds the counts of a
# window, which starts below _LARGE_MEAN and spans at most 14 standard deviations and 18 counts.
_SMALL_SAMPLE = 512
_COUNTS = np.arange(_SMALL_SAMPLE + 1.0)
_J_LOG_J = _COUNTS * np.log(np.maximum(_COUNTS, 1))


def expected_j_log_j(n: float, k: Array, m: Array) -> Array:
    """E[J·ln J], where J of a species' k individuals are among m drawn from n."""
    if n <= _SMALL_SAMPLE:
        return _at_every_size(int(n), k.ravel().astype(np.intp))[:, m.astype(np.intp)]
    k, m = np.broadcast_arrays(k, m)
    large = k * m >= _LARGE_MEAN * n
    # At most one individual is drawn, and 1·ln 1 = 0.
    small = ~large & (k > 1) & (m > 1)
    values = np.zeros(k.shape)
    if large.any():
        values[large] = _by_moments(n, k[large], m[large])
    if small.any():
        values[small] = _by_summing(n, k[small], m[small])
    return values


def _at_every_size(n: int, k: Array) -> Array:
    """Σ_j j·ln j·C(k, j)·C(n − k, m − j)/C(n, m) for m = 0, …, n: a convolution for each k."""
    ways = _pascals_triangle()
    sums = [np.convolve(ways[x] * _J_LOG_J[: x + 1], ways[n - x]) for x in k.tolist()]
    return np.asarray(np.array(sums) / ways[n])


@cache
def _pascals_triangle() -> list[Array]:
    rows = [np.ones(1)]
    for _ in range(_SMALL_SAMPLE):
        rows.append(np.convolve(rows[-1], [1, 1]))
    return rows


def _by_summing(n: float, k: Array, m: Array) -> Array:
    """Sum over the counts whose hypergeometric probability is not negligible."""
    mean = k * m / n
    reach = 7 * np.sqrt((k - mean) * (m - mean) / (n - 1)) + 8
    first = np.maximum(np.maximum(k - (n - m), 0), np.floor(mean - reach))
    width = (np.minimum(np.minimum(k, m), np.ceil(mean + reach)) - first).astype(np.int16)
    values = np.empty(len(k))
    # Windows of like width go together, so that few cells are padding.
    order = np.argsort(width, kind="stable")
    for start in range(0, len(order), _WINDOW_ROWS):
        rows = order[start : start + _WINDOW_ROWS]
        lowest, own_k, own_m = first[rows], k[rows], m[rows]
        j = lowest + np.arange(1, width[rows[-1]] + 1)[:, None]
        ratios = (own_k + 1 - j) * (own_m + 1 - j) / (j * (n - own_k - own_m + j))
        odds = np.cumprod(ratios, axis=0)  # P(j)/P(lowest)
        terms = np.einsum("jr,jr->r", odds, _J_LOG_J.take(j.astype(np.intp)))
        values[rows] = (_J_LOG_J[lowest.astype(np.intp)] + terms) / (1 + odds.sum(axis=0))
    return values


def _by_moments(n: float, k: Array, m: Array) -> Array:
    """Taylor's series about the mean: μ·ln μ + Σ_r (−1)^r·M_r / (r(r − 1)·μ^(r−1)).

    The central moments M_r of Y = J − μ follow from the hypergeometric identity
    n·E[Y^(r+1)] = E[(k − J)(m − J)((Y + 1)^r − Y^r)].
    """
    mean = k * m / n
    spare_k, spare_m = k * ((n - m) / n), m * ((n - k) / n)
    product, total = spare_k * spare_m, spare_k + spare_m
    moments = [np.ones_like(mean), np.zeros_like(mean)]
    mixed: list[Array] = []  # E[(k − J)(m − J)·Y^i]
    for r in range(1, _MOMENTS):
        known = product * moments[r - 1] - total * moments[r]
        lower = sum(comb(r, i) * term for i, term in enumerate(mixed))
        moments.append((lower + r * known) / (n - r))
        mixed.append(known + moments[-1])
    series = np.zeros_like(mean)
    for r in range(_MOMENTS, 1, -1):
        series = (moments[r] / (r * (r - 1)) - series) / mean
    return np.asarray(mean * np.log(mean) + series)
