"""Chao & Colwell (2017), Table 4 and Section 7; Pan, Chao & Foissner (2009), Table 2."""

import numpy as np
import pytest

import unseen


def birds(spec, key="estimate", **options):
    return [getattr(row, key) for row in unseen.estimate("example:birds", spec, **options)]


@pytest.mark.parametrize(
    ("spec", "key", "north", "south", "digits"),
    [
        ("chao2", "estimate", 36.28125, 46.47059, 5),
        ("chao2", "se", 8.31275, 6.43089, 5),
        ("chao2", "lower", 29.062, 40.258, 3),
        ("chao2", "upper", 68.771, 69.781, 3),
        ("ichao2", "estimate", 38.58239, 48.22059, 5),
        ("coverage", "estimate", 0.918362, 0.925156, 6),
        ("effort:target=1", "estimate", 63.206, 61.144, 3),
        ("effort", "estimate", 21.007, 16.160, 3),
    ],
)
def test_birds(spec, key, north, south, digits):
    assert birds(spec, key) == pytest.approx([north, south], abs=0.6 * 10**-digits)


def test_the_appendices_give_table_4():
    (table,) = unseen.read("example:birds").parts
    north, south = (np.bincount(table[site].counts.astype(int)).tolist() for site in (0, 1))
    assert north[1:] == [9, 4, 3, 0, 5, 1, 2, 0, 1, 1, 0, 1]
    assert south[1:] == [12, 8, 3, 3, 2, 2, 3, 1, 1, 0, 2, 0, 0, 0, 0, 0, 1]
    assert [matrix.to_dense().shape for matrix in table.matrices] == [(41, 12), (41, 17)]


@pytest.mark.parametrize(
    ("units", "observed", "q1", "q2", "printed"),
    [
        (15, 154, 85, 29, (270, 34.9, 219, 361)),
        (17, 136, 69, 28, (216, 26.1, 179, 285)),
        (19, 234, 125, 44, (402, 41.4, 339, 505)),
    ],
)
def test_pan_single_areas(units, observed, q1, q2, printed):
    (row,) = unseen.estimate(
        None, "chao2", counts=f"1:{q1},2:{q2},3+:{observed - q1 - q2}", units=units
    )
    assert (round(row.estimate), round(row.se, 1), round(row.lower), round(row.upper)) == printed


def test_cottontails():
    """Chao, Colwell, Chiu & Townsend (2017), Table 1; the true number is 135."""
    (row,) = unseen.estimate("example:cottontails", "chao2")
    assert (row.observed, round(row.estimate, 1)) == (76, 130.6)
    assert row.lower < 135 < row.upper


def test_swine_singletons():
    """Chiu & Chao (2016) round the singletons to 2831, and print 10261.22."""
    rest = "2:605,3:129,4:41,5:16,6:8,7:4,8:2,9:1,10:1,11:1"
    (row,) = unseen.estimate(None, "chao1-f1", counts=f"1:8025,{rest}")
    (rounded,) = unseen.estimate(None, "chao1", counts=f"1:2831,{rest}")
    assert row.details["singletons"] == pytest.approx(2831.436, abs=5e-4)
    assert rounded.estimate == pytest.approx(10261.22, abs=5e-3)
    slope = 1 + 2831 / 605
    assert row.estimate == pytest.approx(10261.22 + 0.436 * slope, abs=0.02)
