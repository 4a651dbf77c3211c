"""One sample's failure costs only its own row, and one run stops only its own processes."""

import multiprocessing
import time

import numpy as np
import pytest

import unseen
from unseen_core import FrequencyCounts, curve_builder, estimator, variance_method

DATA = {"bad": [1, 1, 1], "b": [4, 1], "c": [5, 2, 1, 1], "d": [7, 2]}


def fragile(sample):
    if np.any(sample.observed == 3):
        raise ZeroDivisionError("three is too many")
    return 2 * sample.observed


def prepare(survey):
    for batch in survey.batches(FrequencyCounts):
        fragile(batch)
        yield batch


@pytest.mark.parametrize(
    "method",
    [
        estimator("fragile")(fragile),
        estimator("fragile", vectorized=False)(fragile),
        estimator("fragile", prepare=prepare)(lambda sample: 2 * sample.observed),
    ],
)
@pytest.mark.parametrize(
    "data",
    [
        DATA,
        unseen.MultiSample(
            [[1, 1, 1, 0], [4, 1, 0, 0], [5, 2, 1, 1], [7, 2, 0, 0]], names=list(DATA)
        ),
    ],
)
def test_an_estimator_that_raises_for_one_sample(method, data):
    rows = unseen.estimate(data, method, variance="none")
    assert {row.assemblage: row.estimate for row in rows} == {"bad": None, "b": 4, "c": 8, "d": 4}
    assert "ZeroDivisionError: three is too many" in rows[0].warnings[0].message


def test_a_curve_that_raises_for_one_sample():
    curve = curve_builder("fragile", grid=lambda sample: [1.0], reach=fragile)(
        lambda sample, x: fragile(sample) * x
    )
    rows = unseen.curve(DATA, curve, at="common", variance="none")
    assert [row.estimate for row in rows] == [None, 16, 32, 16]
    assert rows[0].warnings[0].code == "failed"


def test_a_variance_method_that_raises_costs_only_the_interval():
    registry = unseen.Registry()
    registry.add(variance_method("fragile")(lambda task: task.interval(fragile(task.data))))
    rows = registry.estimate(DATA, "jackknife1", variance="fragile")
    assert [row.se for row in rows] == [None, 4, 8, 4]
    assert rows[0].estimate == 5
    assert "failed" in [notice.code for notice in rows[0].warnings]


def test_raising_for_every_sample_is_an_error_that_names_them():
    with pytest.raises(unseen.PluginError, match=r"three is too many\. It failed for x, y"):
        unseen.estimate({"x": [1, 1, 1], "y": [3, 2, 1]}, estimator("fragile")(fragile))


@pytest.mark.slow
def test_jobs_leave_other_processes_alone():
    bystander = multiprocessing.get_context("spawn").Process(target=time.sleep, args=(60,))

    def start_once(fraction):
        if bystander.pid is None:
            bystander.start()

    try:
        unseen.curve("example:birds", jobs=2, progress=start_once, rng=1)
        bystander.join(0.5)
        assert bystander.exitcode is None
    finally:
        bystander.kill()
