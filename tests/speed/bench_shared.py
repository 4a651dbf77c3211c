"""Shared richness of all pairs at once beside a loop over the pairs, and of twenty assemblages."""

from itertools import combinations

import numpy as np
from measuring import Figure, faster, in_new_process, seconds

import unseen

LOOPED = 2000


def table(assemblages, mean):
    rng = np.random.default_rng(1)
    return unseen.MultiSample(rng.poisson(mean * rng.lognormal(size=5000), (assemblages, 5000)))


def all_pairs(mean):
    data = table(500, mean)
    together, rows = seconds(lambda: list(unseen.estimate(data, "shared:pairs=true")))
    pairs = list(combinations(range(len(data)), 2))
    picked = np.random.default_rng(2).choice(len(pairs), LOOPED, replace=False).tolist()
    tables = [data.take(pairs[index]) for index in picked]
    looped, alone = seconds(lambda: [unseen.estimate(two, "shared")[0] for two in tables], 1)
    np.testing.assert_allclose(
        [(rows[index].estimate, rows[index].se) for index in picked],
        [(row.estimate, row.se) for row in alone],
        rtol=1e-10,
    )
    work = (
        f"shared with s.e., all pairs of 500 assemblages × 5,000 species at "
        f"{data.to_dense().astype(bool).mean():.0%} density, against pair by pair "
        f"({LOOPED:,} pairs timed, scaled to all)"
    )
    return faster(work, together, looped * len(pairs) / LOOPED, 20)


def twenty(variance):
    (row,) = unseen.estimate(table(20, 3), "shared", variance=variance, rng=1)
    assert row.estimate > row.observed > 0
    assert row.se > 0


def measure():
    for mean in (0.05, 1):
        yield all_pairs(mean)
    for variance in ("delta", "bootstrap"):
        taken, peak, _ = in_new_process(twenty, variance)
        work = f"shared of 20 assemblages × 5,000 species, {variance} s.e.: peak memory"
        yield Figure(work, peak, " GB", at_most=1, note=f"{taken:.3g} s")
