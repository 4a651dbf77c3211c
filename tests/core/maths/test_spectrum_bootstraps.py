"""The bootstraps of species, branches and functional groups beside the true spread."""

import numpy as np
import pandas as pd
import pytest

import unseen
from unseen_core import IncidenceMatrix, MultiSample
from unseen_pd.scenario import _pure_birth

FAMILIES = {
    "hill:": "by-coverage:",
    "hill-pd:": "pd-by-coverage:",
    "hill-fd:tau=0.1,": "fd-by-coverage:tau=0.1,",
    "hill-fd:knots=8,": "fd-by-coverage:knots=8,",
}

# The species' bootstrap is about 15% too narrow in this community, and these reach 0.80.
KNOWN_MISSES = {("abundance", "hill:q=2"), ("abundance", "by-coverage:q=2")}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["abundance", "incidence"])
def test_the_mean_standard_error_is_near_the_true_spread(kind):
    """72 log-normal species, sampled by 200 individuals or 15 units. `-s` shows the ratios."""
    rng = np.random.default_rng(1)
    tree, weights = _pure_birth(72, rng), rng.lognormal(size=72)
    names, shares = tree.tip_names, weights / weights.sum()
    traits = pd.DataFrame(rng.normal(size=(72, 3)), index=names, columns=list("xyz"))

    def survey(samples):
        if kind == "abundance":
            data = MultiSample(rng.multinomial(200, shares, samples), species=names)
        else:
            found = rng.random((samples, 72, 15)) < 13 * shares[:, None]
            data = [IncidenceMatrix(one, species=names, name=str(i)) for i, one in enumerate(found)]
        return unseen.read(data, tree=tree, traits=traits)

    many, few = survey(300), survey(30)
    ratios = {}
    for run, methods, at in (
        (unseen.estimate, FAMILIES, {}),
        (unseen.curve, FAMILIES.values(), {"at": 0.85}),
    ):
        specs = [f"{method}q={q}" for method in methods for q in (0, 1, 2)]
        spread = run(many, specs, variance="none", **at).to_frame().groupby("method").estimate.std()
        errors = (
            run(few, specs, variance="bootstrap", replicates=100, rng=1, **at)
            .to_frame()
            .groupby("method")
            .se.mean()
        )
        ratios |= (errors / spread).round(2).to_dict()
    print(ratios)
    assert len(ratios) == 24
    # The s.e. of an asymptote of order 0 is heavy-tailed, and 30 samples fix its mean less well.
    for spec, ratio in ratios.items():
        limit = 1.5 if spec.startswith("hill") and spec.endswith("q=0") else 1.25
        assert (0.75 if (kind, spec) in KNOWN_MISSES else 1 / limit) < ratio < limit, spec
