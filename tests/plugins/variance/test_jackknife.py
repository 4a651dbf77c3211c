"""The jackknives, against their formulas written out with plain loops."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import unseen
from helpers import codes
from unseen_core import (
    Each,
    Flag,
    IncidenceMatrix,
    InputError,
    MultiSample,
    Outcome,
    SpeciesCounts,
    Survey,
    curve_builder,
    estimator,
)


def clumped(units, seed=1, species=30):
    rng = np.random.default_rng(seed)
    means = np.random.default_rng(0).lognormal(1, 1, species)
    return rng.poisson(means * rng.gamma(0.4, 2.5, (units, species)))


def pooled(*tables, plots=None, **options):
    """Each table of units × species becomes an assemblage."""
    sites = [f"site{number}" for number, table in enumerate(tables) for _ in table]
    names = plots or [f"plot{number}" for number in range(len(sites))]
    counts = np.vstack(tables)
    frame = pd.DataFrame(counts, columns=[f"Genus s{'e' * j}" for j in range(counts.shape[1])])
    records = frame.assign(site=sites, plot=names).melt(["site", "plot"], None, "species", "count")
    return unseen.read(records, **{"kind": "abundance", **options})


def simpson(counts):
    return counts.sum() * (counts.sum() - 1) / (counts @ (counts - 1))


def jackknife_se(values):
    return np.sqrt((len(values) - 1) * np.var(values))


def without_each(table):
    return table.sum(axis=0) - table


def test_the_formula():
    table = clumped(8)
    (row,) = unseen.estimate(pooled(table), "hill:q=2", rng=1)
    values = np.array([simpson(counts) for counts in without_each(table)])
    assert (row.variance, row.estimate) == ("jackknife", pytest.approx(simpson(table.sum(axis=0))))
    assert row.se == pytest.approx(jackknife_se(values))
    margin = stats.t.ppf(0.975, 7) * jackknife_se(np.log(values))
    bias = 7 * np.log(values / row.estimate).mean()
    assert bias < 0
    expected = row.estimate * np.exp([-margin + bias, margin - 2 * bias])
    assert (row.lower, row.upper) == pytest.approx(expected)


def test_it_is_the_default_from_three_units_on_and_changes_no_estimate():
    survey = pooled(clumped(2), clumped(3))
    default, asked = (unseen.estimate(survey, "evenness", variance=v) for v in (None, "bootstrap"))
    assert [row.variance for row in default] == ["bootstrap", "jackknife"]
    assert [row.variance for row in asked] == ["bootstrap"] * 2
    assert [row.estimate for row in default] == [row.estimate for row in asked]
    points = unseen.curve(survey, "rarefaction", at=20).to_frame()
    assert points["variance"].tolist() == ["bootstrap", "jackknife"]
    assert {row.variance for row in unseen.estimate(survey, "chao1", "ace")} == {"delta"}


def test_it_is_refused_without_units():
    with pytest.raises(InputError, match="at least three sampling units"):
        unseen.estimate([9, 4, 2, 1, 1], "hill", variance="jackknife")


def test_identical_units_get_the_bootstraps_interval():
    survey = pooled(np.tile([9, 4, 3, 2], (5, 1)))
    ours, theirs = (
        unseen.estimate(survey, "evenness", variance=v, rng=1)[0] for v in (None, "bootstrap")
    )
    assert (ours.se, ours.lower, ours.upper) == (theirs.se, theirs.lower, theirs.upper)


def _largest_share(counts):
    return counts.max() / counts.sum()


def _raised(survey):
    table = survey.together()
    for row, name in enumerate(table.names):
        yield SpeciesCounts(table[row].counts + 50, name=name).frequencies()[:]


def _beside_the_others(survey):
    table = survey.together()
    extra = table.to_dense().sum(axis=0).max()
    yield Each(SpeciesCounts([*table[name].counts, extra], name=name) for name in table.names)


@pytest.mark.parametrize(
    ("fields", "function", "expected"),
    [
        ({"vectorized": False}, lambda s: s.k[s.counts > 0].max() / s.size, _largest_share),
        ({"accepts": SpeciesCounts}, lambda s: _largest_share(s.counts), _largest_share),
        (
            {"prepare": _raised},
            lambda s: s.size,
            lambda counts: (counts[counts > 0] + 50).sum(),
        ),
        (
            {"prepare": _beside_the_others, "accepts": SpeciesCounts},
            lambda s: s.counts[-1],
            lambda counts: (counts + clumped(5, seed=2).sum(axis=0)).max(),
        ),
    ],
)
def test_a_strangers_estimator(fields, function, expected):
    """Its `prepare` may change the counts, or look at the other assemblages."""
    method = estimator("strange", target="oddness", **fields)(lambda sample: function(sample))
    table = clumped(8)
    row = unseen.estimate(pooled(table, clumped(5, seed=2)), method, rng=1)[0]
    assert row.se == pytest.approx(jackknife_se([expected(c) for c in without_each(table)]))


def test_a_strangers_estimator_of_raw_detections():
    @estimator("mean-list", target="list-length", accepts=IncidenceMatrix)
    def mean_list(sample):
        return sample.to_dense().sum(axis=0).mean()

    detected = np.arange(40) < np.array([3, 35, 12, 20, 7, 29])[:, None]
    (row,) = unseen.estimate(IncidenceMatrix(detected.T), mean_list, rng=1)
    assert row.se == pytest.approx(stats.sem(detected.sum(axis=1)))


def test_a_strangers_curve_that_cannot_extrapolate():
    @curve_builder("inside", target="oddness", grid=lambda sample: [1], vectorized=False)
    def inside(sample, x):
        value = simpson(np.repeat(sample.k, sample.counts.astype(int)))
        return Outcome(value + 0 * x, flags=[Flag("far", "Too far.", x > sample.size, void=True)])

    table = clumped(8)
    (point,) = unseen.curve(pooled(table), inside, at="1x", rng=1)
    assert point.se == pytest.approx(jackknife_se([simpson(c) for c in without_each(table)]))
    assert "replicates-undefined" not in codes(point)


def morisita(a, b):
    return 2 * (a @ b) / (a.sum() * b.sum()) / (1 / simpson(a) + 1 / simpson(b))


def test_the_same_plots_are_left_out_together():
    first, second = clumped(6), clumped(6, seed=2)
    survey = pooled(first, second[::-1], plots=[*"abcdef", *"fedcba"])
    values = [
        morisita(a, b) for a, b in zip(without_each(first), without_each(second), strict=True)
    ]
    (row,) = unseen.estimate(survey, "morisita-horn", rng=1)
    assert (row.variance, row.se) == ("jackknife", pytest.approx(jackknife_se(values)))


def test_other_pairs_add_the_variances_of_their_sides():
    first, second = clumped(10), clumped(10, seed=2)[:, ::-1]
    sides = [
        jackknife_se([morisita(part, other.sum(axis=0)) for part in without_each(table)])
        for table, other in ((first, second), (second, first))
    ]
    survey = pooled(first, second)
    errors = [unseen.estimate(survey, "morisita-horn", rng=seed)[0].se for seed in range(20)]
    assert np.mean(errors) == pytest.approx(np.hypot(*sides), rel=0.15)


@pytest.mark.parametrize("kind", ["abundance", "incidence"])
def test_every_method_that_would_be_bootstrapped_takes_it(kind):
    tables = (clumped(4, seed=seed, species=22) for seed in (1, 2, 3))
    table = pooled(*tables, kind=kind).together()
    traits = pd.DataFrame({"species": table.species, "height": range(len(table.species))})
    survey = unseen.read(table, traits=traits)
    rows = [
        *unseen.estimate(survey, "hill-fd:tau=mean", "horn", "overlap", replicates=9),
        *unseen.curve(survey, "beta-by-coverage", "gamma-by-coverage", at=0.8, replicates=9),
    ]
    assert {row.variance for row in rows if row.estimate is not None} == {"jackknife"}
    assert not [row for row in rows if {"replicates-undefined", "failed"} & set(codes(row))]


def test_hundreds_of_units_are_left_out_in_groups_whatever_their_order():
    calls = []

    @estimator("total", target="total", accepts=SpeciesCounts)
    def total(sample):
        calls.append(sample)
        return sample.counts.sum()

    table = clumped(600, species=5)
    (row,) = unseen.estimate(pooled(table), total, rng=1)
    assert len(calls) < 1.25 * 200
    # From 30 groups, the s.e. has a relative error of 13%.
    assert row.se == pytest.approx(600 * stats.sem(table.sum(axis=1)), rel=0.4)
    assert unseen.estimate(pooled(table[::-1]), total, rng=1)[0].se == pytest.approx(row.se)


def test_kept_replicates_have_the_jackknifes_spread():
    (row,) = unseen.estimate(pooled(clumped(8)), "hill", rng=1, keep_replicates=True)
    assert (len(row.replicates), row.replicates.std(ddof=1)) == (200, pytest.approx(row.se))


@pytest.mark.slow
def test_workers_give_the_same_intervals():
    survey = pooled(clumped(4), clumped(60, seed=2), clumped(5, seed=3))
    with ProcessPoolExecutor(2) as executor:
        there = unseen.estimate(survey, "hill", "evenness", "horn", rng=1, executor=executor)
    assert list(there) == list(unseen.estimate(survey, "hill", "evenness", "horn", rng=1))


def test_individuals_are_left_out_one_by_one():
    counts = np.array([14, 6, 3, 3, 2, 1, 1, 1, 1])
    values = [simpson(counts - (np.arange(9) == j)) for j in np.repeat(np.arange(9), counts)]
    (row,) = unseen.estimate(counts, "hill:q=2", rng=1)
    assert (row.variance, row.se) == ("individual-jackknife", pytest.approx(jackknife_se(values)))


def test_coverage_gets_nearly_estys_variance():
    """Without a singleton, f1 falls by one. Without half of a doubleton, it rises by one."""
    counts = np.repeat([1, 2, 3, 9, 40], [120, 45, 30, 60, 30])
    n = counts.sum()
    (row,) = unseen.estimate(counts, "coverage", rng=1)
    assert row.se == pytest.approx(np.sqrt(120 + 90 - (120 - 90) ** 2 / n) / n, rel=0.01)


@pytest.mark.slow
def test_intervals_hold_for_clumped_plots_and_for_independent_individuals():
    rng = np.random.default_rng(3)
    census = clumped(500)
    p = census.sum(axis=0) / census.sum()
    plots = pooled(*(census[rng.integers(500, size=10)] for _ in range(200)))
    for survey in (plots, Survey(MultiSample(rng.multinomial(100, p, 200)))):
        frame = unseen.estimate(survey, "hill:q=1", rng=1).to_frame()
        truth = np.exp(stats.entropy(p))
        assert ((frame.lower <= truth) & (truth <= frame.upper)).mean() >= 0.9


@pytest.mark.parametrize("variance", [None, "bootstrap"])
def test_no_limit_is_below_one_species(variance):
    rows = [
        *unseen.estimate([2, 1, 1, 1], "hill:q=1", "hill:q=2", variance=variance, rng=1),
        *unseen.curve([40, 1], "rarefaction", "rarefaction:q=1", variance=variance, rng=1),
    ]
    assert min(row.lower for row in rows) == pytest.approx(1)


@pytest.mark.parametrize("variance", [None, "bootstrap"])
def test_limits_of_branch_length_follow_the_trees_scale(tmp_path, variance):
    counts = pd.Series({"a": 15, "b": 9, "c": 6, "d": 2})
    limits = []
    for length in (100, 0.01):
        tree = tmp_path / f"{length}.tre"
        tree.write_text("((a:L,b:L):L,(c:L,d:L):L);".replace("L", str(length)))
        options = {"tree": tree, "variance": variance, "rng": 1}
        rows = [
            *unseen.estimate(counts, "hill-pd:q=1", **options),
            *unseen.curve(counts, "pd-rarefaction:q=1", at=[20], **options),
        ]
        limits.append(np.array([[row.lower, row.upper] for row in rows]) / length)
    assert limits[1] == pytest.approx(limits[0])


def test_clumping_is_warned_of_and_seldom_by_chance():
    rng = np.random.default_rng(4)
    p = rng.dirichlet(np.full(30, 0.5))
    sizes = rng.integers(5, 60, (100, 6))
    survey = pooled(clumped(6), *(rng.multinomial(unit_sizes, p) for unit_sizes in sizes))
    first, *others = ("clumped" in codes(row) for row in unseen.estimate(survey, "chao1"))
    assert first
    assert sum(others) <= 4
    rows = unseen.estimate(pooled(clumped(6)), "ensemble", "hill", "observed")
    assert not any("clumped" in codes(row) for row in rows)


def test_the_warning_of_clumping_ends_with_a_command_that_works(cli, tmp_path):
    path = tmp_path / "plots.csv"
    pooled(clumped(6)).to_frame().to_csv(path, index=False)
    command = cli("estimate", str(path), "-m", "chao1").err.splitlines()[-1]
    assert command == f"unseen estimate {path} --kind incidence"
    assert "chao2" in cli(*command.split()[1:]).out


@pytest.mark.parametrize("kind", ["abundance", "incidence"])
def test_phylogenetic_diversity_against_reading_the_data_again(kind):
    birds = unseen.read("example:birds", tree="example:birds-taxonomy")
    counts = clumped(6, species=41) // np.array([[30], [1], [9], [30], [2], [9]])

    def estimate(rows, variance=None):
        table = MultiSample(counts[rows], species=birds.together().species)
        survey = unseen.read(table, tree=birds.tree, group="all", kind=kind)
        return unseen.estimate(survey, "hill-pd:mean=true", variance=variance, rng=1)[0]

    values = [estimate(np.arange(6) != unit, "none").estimate for unit in range(6)]
    assert estimate(np.arange(6)).se == pytest.approx(jackknife_se(values))
