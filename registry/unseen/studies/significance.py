"""Tests of a difference, and their adjustment for several."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import frozen

from unseen_core import Array, Notice

NO_SPREAD = Notice("zero-variance", "The values do not vary, so there is no test.")


@frozen
class Tested:
    """A difference's standard error, limits and two-sided p. Without `test`, a warning says why."""

    test: str | None = None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    p: float | None = None
    warnings: tuple[Notice, ...] = ()


def untested(reason: Notice) -> Tested:
    return Tested(warnings=(reason,))


def welch(first: Array, second: Array, level: float) -> Tested:
    """Welch's t test of independent replicates."""
    from scipy.stats import ttest_ind

    se = math.hypot(standard_error(first), standard_error(second))
    return _t_test("welch", ttest_ind, first, second, se, level, equal_var=False)


def paired(first: Array, second: Array, level: float) -> Tested:
    """The t test of the same subjects' differences."""
    from scipy.stats import ttest_rel

    return _t_test("paired", ttest_rel, first, second, standard_error(second - first), level)


def _t_test(
    name: str, test: Any, first: Array, second: Array, se: float, level: float, **options: Any
) -> Tested:
    # Rounding alone must not pass for variation, which would make any difference significant.
    if se <= 1e-12 * np.abs([*first, *second]).max():
        return untested(NO_SPREAD)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # SciPy's, if one group is constant.
        found = test(second, first, **options)
    lower, upper = map(float, found.confidence_interval(level))
    return Tested(name, se, lower, upper, float(found.pvalue))


def from_errors(
    name: str,
    difference: float,
    errors: Sequence[float],
    degrees_of_freedom: Sequence[float],
    level: float,
) -> Tested:
    """Test two assemblages by their standard errors, after whose source the test is named.

    It is Welch's test. Where the degrees of freedom are infinite, that is the z test.
    """
    from scipy.special import stdtr

    se = math.hypot(*errors)
    if not se:
        return untested(NO_SPREAD)
    inverse = sum(
        (error / se) ** 4 / degrees
        for error, degrees in zip(errors, degrees_of_freedom, strict=True)
    )
    degrees = 1 / inverse if inverse else math.inf
    margin = t_margin(se, degrees, level)
    p = 2 * float(stdtr(degrees, -abs(difference) / se))
    return Tested(name, se, difference - margin, difference + margin, p)


def standard_error(values: Array) -> float:
    return float(np.std(values, ddof=1)) / math.sqrt(len(values))


def t_margin(se: float, degrees_of_freedom: float, level: float) -> float:
    """Half the width of a t interval."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, (1 + level) / 2)) * se


def holm(p: Sequence[float | None]) -> list[float | None]:
    """Holm's (1979) adjusted values. What was not tested does not count."""
    tested = sorted((value, index) for index, value in enumerate(p) if value is not None)
    adjusted: list[float | None] = [None] * len(p)
    highest = 0.0
    for rank, (value, index) in enumerate(tested):
        highest = adjusted[index] = min(max(highest, (len(tested) - rank) * value), 1.0)
    return adjusted
