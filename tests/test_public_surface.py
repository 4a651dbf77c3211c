"""What was released may grow, but not change."""

import pytest

import public_surface


@pytest.fixture(scope="module")
def surface():
    return public_surface.surface()


def test_nothing_promised_has_changed(surface):
    assert sorted(public_surface.pinned() - surface) == []


def test_every_addition_is_deliberate(surface):
    assert sorted(surface - public_surface.pinned()) == [], "run: python tests/public_surface.py"
