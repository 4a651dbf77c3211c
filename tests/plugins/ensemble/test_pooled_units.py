"""The ensemble where counts were pooled from sampling units."""

import numpy as np
import pandas as pd
import pytest

import unseen
from helpers import codes
from unseen import InputError, MultiSample


def plots(units):
    rng = np.random.default_rng(1)
    counts = rng.poisson(rng.lognormal(-1, 1.5, 80) * rng.gamma(0.3, 3, (units, 80)))
    return MultiSample(counts, species=[f"s{number}" for number in range(80)])


def numbers(rows):
    return np.array([(row.estimate, row.lower, row.upper) for row in rows])


def test_pooled_units_are_judged_by_their_detections_and_x_counts_individuals():
    pooled, detected = (unseen.read(plots(9), group="all", kind=k) for k in (None, "incidence"))
    n = plots(9).sizes.sum()
    by_individuals = unseen.curve(pooled, "ensemble", at=[n, 3 * n])
    np.testing.assert_allclose(
        numbers(by_individuals), numbers(unseen.curve(detected, "ensemble", at=[9, 27]))
    )
    assert [point.size for point in by_individuals] == [n, 3 * n]
    estimates = [unseen.estimate(survey, "ensemble") for survey in (pooled, detected)]
    np.testing.assert_allclose(*map(numbers, estimates))
    below = unseen.curve(pooled, "ensemble", "rarefaction", at=50, variance="bootstrap")
    assert below[0].estimate == pytest.approx(below[1].estimate)


@pytest.mark.parametrize(("units", "is_assumed"), [(3, True), (4, False)])
def test_independence_is_said_to_be_assumed_below_four_units(units, is_assumed):
    survey = unseen.read(plots(units), group="all")
    for (row,) in (unseen.estimate(survey, "ensemble"), unseen.curve(survey, "ensemble", at="2x")):
        assert ("independent-individuals" in codes(row)) == is_assumed


def test_the_terminal_says_so_once(cli):
    assert cli("curve", "example:study", "-m", "ensemble").err.count("caught independently") == 1


def test_new_effort_finds_half_as_many_more_and_reaches_further_up():
    same, new = (
        unseen.curve("example:birds", f"ensemble:effort={effort}", at="3x")[0]
        for effort in ("same", "new")
    )
    assert new.estimate - 27 == pytest.approx(1.5 * (same.estimate - 27))
    assert new.lower == same.lower
    arms = np.log([new.upper / new.estimate, same.upper / same.estimate])
    assert arms[0] == pytest.approx(1.7 * arms[1])


@pytest.mark.parametrize("kind", [None, "incidence"])
def test_a_backtest_draws_whole_units_at_random_or_in_a_row(kind):
    """Each plot shares one species with the next, so four in a row hold five."""
    table = MultiSample(7 * (np.eye(12, 13) + np.eye(12, 13, 1)), species=list("abcdefghijklm"))
    options = {"backtest": table, "group": "all", "kind": kind, "efforts": [1 / 3], "rng": 1}
    (in_a_row,) = unseen.benchmark(methods="ensemble", consecutive=True, trials=20, **options)
    (at_random,) = unseen.benchmark(methods="ensemble", trials=300, **options)
    assert (in_a_row.observed, in_a_row.truth) == (5, 13)
    # An inner species is missed if neither of its two plots is drawn.
    expected = 2 * (4 / 12) + 11 * (1 - (8 * 7) / (12 * 11))
    assert at_random.observed == pytest.approx(expected, abs=0.15)


def test_consecutive_needs_units_and_a_backtest():
    with pytest.raises(InputError, match="at least three sampling units"):
        unseen.benchmark(backtest=pd.Series({"a": 9, "b": 4}), consecutive=True)
    with pytest.raises(InputError, match="only with `backtest=`"):
        unseen.benchmark("abundance", consecutive=True)
