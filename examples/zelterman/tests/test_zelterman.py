from math import exp

import pytest

import unseen
from unseen.testing import parametrize_with_checks


def test_a_value_worked_out_from_the_formula():
    (result,) = unseen.estimate([9, 2, 1, 1, 1, 1], "zelterman")
    assert result.estimate == pytest.approx(6 / (1 - exp(-2 * 1 / 4)))


@parametrize_with_checks("zelterman")
def test_conformance(check):
    check()
