"""The simulations of Pan, Chao & Foissner (2009, Tables 3 and 4) and Chiu (2023, Tables 1 and 2).

`printed/` holds those four tables, under the names of our scenarios, cases and columns.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import unseen


def beside_printed(scenario, trials=None):
    """Our rows, with the paper's values as `printed_mean` and so on."""
    printed = pd.read_csv(Path(__file__).parent / "printed" / f"{scenario}.csv")
    printed = printed.set_index(["case", "method"]).add_prefix("printed_").reset_index()
    ours = unseen.benchmark(scenario, trials=trials, rng=1).to_frame()
    table = printed.merge(ours, on=["case", "method"])
    assert len(table) == len(printed)
    assert not table["undefined"].any()
    return table


def misses(table):
    """Each mean's distance from Pan's, in Monte Carlo errors of the difference."""
    error = np.hypot(table["mean_mcse"], table["printed_sd"] / np.sqrt(2000))
    return (table["mean"] - table["printed_mean"]) / error


def assert_pan_reproduced(table):
    assert misses(table).abs().max() < 3.5
    assert (misses(table) ** 2).mean() < 1.6
    np.testing.assert_allclose(table["observed"], table["printed_observed"], atol=0.5)
    np.testing.assert_allclose(table["sd"], table["printed_sd"], rtol=0.12)
    original = table[table["method"] != "shared-bc"]
    np.testing.assert_allclose(original["mean_se"], original["printed_mean_se"], rtol=0.08)
    np.testing.assert_allclose(original["ci_coverage"], original["printed_ci_coverage"], atol=0.035)


def test_pan_table_3():
    assert_pan_reproduced(beside_printed("pan-2009-two"))


@pytest.mark.slow
def test_pan_table_4():
    assert_pan_reproduced(beside_printed("pan-2009-three", trials=10_000))


@pytest.mark.parametrize(
    ("scenario", "observed", "mean"), [("chiu-2023-one", 4, 8), ("chiu-2023-many", 12, 10)]
)
def test_chiu(scenario, observed, mean):
    # The paper's communities are random draws that it does not give, so the means are only near.
    table = beside_printed(scenario)
    np.testing.assert_allclose(table["observed"], table["printed_observed"], atol=observed)
    np.testing.assert_allclose(table["mean"], table["printed_mean"], atol=mean)
    np.testing.assert_allclose(table["mean_se"], table["sd"], rtol=0.12)
    plain, adjusted = (table[table["method"] == m].reset_index() for m in ("chao3", "chao3-adj"))
    assert ((plain["observed"] < plain["mean"]) & (plain["bias"] < 0)).all()
    assert (adjusted["bias"].abs() < plain["bias"].abs()).all()
    assert (adjusted["sd"] > plain["sd"]).all()
    for method in (plain, adjusted):
        assert (method.groupby("series")["rmse"].diff().dropna() < 0).all()
    if scenario == "chiu-2023-one":
        assert (adjusted["rmse"] > plain["rmse"]).all()
    else:
        assert (adjusted["ci_coverage"] > plain["ci_coverage"]).all()
        assert (adjusted["rmse"] < plain["rmse"])[::3].all()
