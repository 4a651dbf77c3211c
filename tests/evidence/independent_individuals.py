"""Coverage where individuals really are independent, for docs/evidence/coverage.md.

`python tests/evidence/independent_individuals.py BCI.csv` draws from the trees of Barro Colorado
Island, and from a lognormal and a geometric assemblage.
"""

import sys

import numpy as np
import pandas as pd

import unseen

TRIALS = 1000


def assemblages(census=None):
    if census:
        yield "BCI", unseen.read(census).together().to_dense().sum(axis=0)
    yield "lognormal", np.random.default_rng(0).lognormal(0, 1.2, 300)
    yield "geometric", 0.9 ** np.arange(100)


def coverages(weights, n, variance=None, trials=TRIALS):
    """Return how often the intervals of Shannon diversity and of sample coverage hold."""
    p = weights / weights.sum()
    counts = np.random.default_rng(1).multinomial(n, p, trials)
    truths = {"hill:q=1": np.exp(-p @ np.log(p)), "coverage": (counts > 0) @ p}
    holds = {}
    for method, truth in truths.items():
        rows = unseen.estimate(unseen.MultiSample(counts), method, variance=variance, rng=1)
        frame = rows.to_frame()
        holds[method] = ((frame.lower <= truth) & (truth <= frame.upper)).mean()
    return holds


if __name__ == "__main__":
    figures = {
        (name, n, variance or "default"): coverages(weights, n, variance)
        for name, weights in assemblages(*sys.argv[1:])
        for n in (50, 200, 1000)
        for variance in (None, "bootstrap")
    }
    print(pd.DataFrame(figures).T.unstack().round(3).to_string())
