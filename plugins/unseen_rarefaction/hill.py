"""Hill numbers of the sample and of the whole assemblage (Chao & Jost 2015)."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np

from unseen_core import (
    About,
    Array,
    Flag,
    FrequencyCounts,
    Outcome,
    discovery_rate,
    estimator,
    no_doubletons,
    observed_hill,
    stirling_remainder,
)

Order = Annotated[float, About("the order: 0 richness, 1 Shannon, 2 Simpson", minimum=0)]

# Closer to q = 1 than this, the power 1/(1 − q) would magnify rounding errors.
_NEAR_ONE = 1e-4
_STIRLING_FROM = 30


def target_of(*, q: float) -> str:
    return "richness" if q == 0 else "diversity"


def _is_chao(*, q: float) -> bool:
    # For q > 0 the assemblage can well be less diverse than the sample.
    return q == 0


@estimator(
    "hill",
    target=target_of,
    at_least_observed=_is_chao,
    lower_bound=_is_chao,
    kinds=("abundance", "incidence"),
    citation="Chao & Jost (2015). Estimating diversity and entropy profiles via discovery rates "
    "of new species. Methods in Ecology and Evolution 6, 873–882.",
)
def hill(sample: FrequencyCounts, *, q: Order = 1.0) -> Outcome:
    """The assemblage's effective number of species, of any order q.

    q = 0 is Chao's bound. With U = Σ x, A = f1/(n·f0 + f1) and x^(q) = Γ(x + 1)/Γ(x − q + 1):

    q = 1: (U/n)·exp(n·H/U), H = Σ (x/n)(ψ(n) − ψ(x)) + (f1/n)·Σ_{j≥1} (1 − A)^j/(n − 1 + j).

    Otherwise: (U/n)^(q/(q−1))·(Σ x^(q)/n^(q) + (f1/n)·t)^(1/(1−q)), where
    t = Σ_{r≥n} (−1)^r·C(q − 1, r)·(1 − A)^(r−n+1).

    Below q = 1 it tends to be too low, like Chao's bound. Above q = 1 it has no value unless
    some species was seen more than q − 1 times, and n ≥ q.
    """
    chao_form = no_doubletons(sample.f(1), sample.f(2))
    if q == 0:
        return Outcome(sample.observed + sample.unseen(), flags=[chao_form])
    estimate = asymptotic_hill(sample, q)
    reason = (
        f"Diversity of order {q:g} rests on species seen about that often or more, and the sample "
        "has too few. Use a lower q."
    )
    flags = [Flag("order-too-high", reason, np.isnan(estimate), void=True)]
    uses_f0 = q == 1 or q != round(q)
    return Outcome(estimate, observed=observed_hill(sample, q), flags=flags + [chao_form] * uses_f0)


def asymptotic_hill(sample: FrequencyCounts, q: float) -> Array:
    """The estimate for q > 0, and NaN where there is none."""
    return _across_one(lambda q: _log_shannon(sample) if q == 1 else _log_hill(sample, q), q)


def _across_one(log_hill: Callable[[float], Array], q: float) -> Array:
    """Next to q = 1, follow the parabola through 1 and two safe orders on q's side of it."""
    if q == 1 or abs(q - 1) >= _NEAR_ONE:
        return np.asarray(np.exp(log_hill(q)))
    step = math.copysign(_NEAR_ONE, q - 1)
    at_one, near, far = (log_hill(1 + times * step) for times in range(3))
    t = (q - 1) / step
    bend = t * (t - 1) / 2 * (far - 2 * near + at_one)
    return np.asarray(np.exp(at_one + t * (near - at_one) + bend))


def _largest_count(sample: FrequencyCounts) -> Array:
    return np.asarray(np.where(sample.cells > 0, sample.k, 0).max(axis=1, initial=0))


def _log_shannon(sample: FrequencyCounts) -> Array:
    from scipy.special import digamma

    k, n, total = sample.k, np.atleast_1d(sample.size), np.atleast_1d(sample.total)
    seen = digamma(n) - sample.cells @ (k * digamma(k)) / total
    return np.asarray(np.log(total / n) + seen + sample.f(1) / total * _tail(sample, 1.0) / n)


def _log_hill(sample: FrequencyCounts, q: float) -> Array:
    k, f = sample.k, sample.cells
    n, total = np.atleast_1d(sample.size), np.atleast_1d(sample.total)
    top = _largest_count(sample)
    defined = (top > q - 1) & (n >= q)
    if not defined.any():
        return np.full(len(f), np.nan)
    # Every term is taken relative to the commonest species', as x^(q) itself overflows.
    log_top = _log_falling(top, q)
    negative = (k + 1 < q) & (np.ceil(q - k - 1) % 2 == 1)
    terms = np.exp(np.where(f > 0, _log_falling(k, q) - log_top[:, None], -np.inf))
    relative = (f * terms) @ np.where(negative, -1.0, 1.0)
    if q != round(q):
        # The series t is sin(πq)/π·B(q, n − q + 1)·_tail, and B(q, n − q + 1) = Γ(q)/n^(q).
        sine = math.sin(math.pi * (q - round(q))) * (-1) ** (round(q) % 2)
        scale = sine / math.pi * np.exp(math.lgamma(q) - log_top)
        relative = relative + sample.f(1) / n * scale * _tail(sample, q)
    log_sum = np.log(np.where(defined & (relative > 0), relative, np.nan))
    log_sum += log_top - _log_falling(n, q)
    return np.asarray((log_sum - q * np.log(total / n)) / (1 - q))


def _log_falling(x: Array, q: float) -> Array:
    """ln |x^(q)|, by Stirling's series where a difference of log-gammas would cancel."""
    from scipy.special import gammaln

    low = np.maximum(x + 1 - q, _STIRLING_FROM)
    stirling = (low - 0.5) * np.log1p(q / low) + q * (np.log(low + q) - 1)
    stirling += stirling_remainder(low + q) - stirling_remainder(low)
    direct = gammaln(x + 1) - gammaln(x + 1 - q)
    return np.asarray(np.where(x + 1 - q >= _STIRLING_FROM, stirling, direct))


def _tail(sample: FrequencyCounts, q: float) -> Array:
    """The mean of z/(1 − z·s) for s ~ Beta(n − q + 1, q) and z = 1 − A.

    Summing the series that this stands for takes about 1/A terms, and subtracting it from its
    closed form cancels. Over ln w, for w = (1 − s)/s, the trapezoid rule is exact to rounding.
    """
    rate, sizes = np.atleast_1d(discovery_rate(sample)), np.atleast_1d(sample.size)
    tail = np.zeros(len(rate))
    for n in np.unique(sizes[(sizes >= q) & (rate < 1)]).tolist():
        spread = math.sqrt(1 / max(q, 1) + 1 / (n - q + 1))
        # For a low order the mean has weight down to w = A, which lies above 2⁻⁵³/n.
        step, lowest = spread / 5, -40 * spread - 37 * (q < 3)
        log_w = math.log(max(q, 1) / (n - q + 1)) + np.arange(lowest, 40 * spread, step)
        w = np.exp(log_w)
        log_density = q * log_w - (n + 1) * np.log1p(w)
        density = np.exp(log_density - log_density.max())
        # The nodes further down form a geometric series, which the first one takes on.
        density[0] /= -math.expm1(-q * step)
        rows = np.flatnonzero(sizes == n)
        a, index = np.unique(rate[rows], return_inverse=True)
        tail[rows] = ((1 - a) * (1 / (a[:, None] + w) @ ((1 + w) * density / density.sum())))[index]
    return tail
