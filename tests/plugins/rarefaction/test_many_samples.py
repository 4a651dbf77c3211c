"""Curves of many samples at once, against SciPy and against each sample alone."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import unseen
from unseen_core import MultiSample

ORDERS = (0, 0.5, 1, 2, 3, 20)


def samples(kind):
    """Their sizes run from 0 to billions, and two are equal."""
    rng = np.random.default_rng(1)
    weights = rng.lognormal(0, 2.2, 120)
    p = weights / weights.sum()
    if kind == "abundance":
        sizes = [0, 1, 2, 3, 9, 200, 200, 700, 5000, 80_000, 3 * 10**6]
        counts = rng.multinomial(sizes, p)
        vast = np.concatenate([rng.multinomial(5 * 10**9, p[:90]), rng.integers(1, 4, 30)])
        return MultiSample(np.vstack([counts, vast]))
    sizes = np.array([1, 2, 3, 10, 10, 300, 70_000])
    return MultiSample(rng.binomial(sizes[:, None], p), kind="incidence", size=sizes)


def assert_same(together, alone):
    assert [(p.assemblage, p.method, p.x, p.part) for p in together] == [
        (p.assemblage, p.method, p.x, p.part) for p in alone
    ]
    assert [p.warnings for p in together] == [p.warnings for p in alone]
    for key in ("estimate", "size", "coverage"):
        ours, theirs = (
            np.array([getattr(p, key) for p in rows], float) for rows in (together, alone)
        )
        np.testing.assert_allclose(ours, theirs, rtol=1e-6 if key == "size" else 1e-8, atol=1e-12)


@pytest.mark.parametrize("kind", ["abundance", "incidence"])
@pytest.mark.parametrize(
    ("curve", "at"),
    [
        ("rarefaction", [0, 0.5, 1, 2, 7.5, 200, 4999, 10**6]),
        ("by-coverage", [0, 0.05, 0.6, 0.97, 0.9999, 1]),
    ],
)
def test_each_sample_gets_what_it_would_alone(kind, curve, at):
    table, specs = samples(kind), [f"{curve}:q={q}" for q in ORDERS]
    specs += ["completeness"] if curve == "rarefaction" else []
    alone = [
        point
        for row in range(len(table))
        for point in unseen.curve(table.take([row]), specs, at=at, variance="none")
    ]
    assert_same(list(unseen.curve(table, specs, at=at, variance="none")), alone)


def test_richness_and_shannon_diversity_follow_the_hypergeometric_distribution():
    table, m = samples("abundance").take(range(5, 10)), 150
    points = unseen.curve(table, "rarefaction", "rarefaction:q=1", at=m, variance="none")
    j = np.arange(1, m + 1)
    for row, counts in enumerate(table.to_dense().astype(int)):
        f = stats.hypergeom.pmf(j, counts.sum(), counts[counts > 0, None], m).sum(axis=0)
        expected = f.sum(), np.exp(-f @ (j / m * np.log(j / m)))
        assert [p.estimate for p in points[2 * row : 2 * row + 2]] == pytest.approx(expected, 1e-8)


def test_the_size_at_a_coverage_has_that_coverage():
    table = samples("abundance").take(range(5, 12))
    for row, point in enumerate(unseen.curve(table, "by-coverage", at=0.9, variance="none")):
        (back,) = unseen.curve(table.take([row]), "completeness", at=point.size, variance="none")
        assert back.estimate == pytest.approx(0.9, abs=1e-10)


@pytest.mark.parametrize("source", ["example:birds", "counts"])
def test_phylogenetic_diversity_of_each_sample_is_what_it_would_be_alone(source):
    birds = unseen.read("example:birds", tree="example:birds-taxonomy")
    table = birds.together()
    if source == "counts":
        counts = np.random.default_rng(2).poisson(np.outer([0, 0.1, 1, 30], np.arange(41) / 9))
        table = MultiSample(counts, species=table.species)
    specs = [f"pd-by-coverage:q={q},mean={mean}" for q in (0, 1, 2) for mean in ("true", "false")]

    def points(data):
        survey = unseen.Survey(data, tree=birds.tree)
        return list(unseen.curve(survey, specs, at=[0.5, 0.99], variance="none"))

    assert_same(points(table), [p for row in range(len(table)) for p in points(table.take([row]))])


def test_workers_change_nothing_and_progress_is_shown():
    table = MultiSample(np.random.default_rng(3).poisson(np.arange(30) / 8, (700, 30)))
    done, options = [], {"at": "common", "variance": "none"}
    here = unseen.curve(table, "by-coverage:q=1", progress=done.append, **options)
    with ThreadPoolExecutor(2) as executor:
        assert list(unseen.curve(table, "by-coverage:q=1", executor=executor, **options)) == list(
            here
        )
    assert done == sorted(done)
    assert 0 < done[0] < 0.5 < done[-2] <= done[-1] == 1
