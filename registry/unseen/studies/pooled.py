"""Running the permutation tests of all pairs of pooled groups."""

from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np

from unseen.engine.plan import Settings
from unseen.engine.workers.parallel import Workers
from unseen.studies.design import Design
from unseen.studies.permutation import PermutationTest, TwoPools
from unseen.studies.pool_values import Measure, PoolValues
from unseen.studies.significance import Tested
from unseen_core import Array, Survey


def permutation_tests(
    survey: Survey,
    design: Design,
    measures: Sequence[Measure],
    settings: Settings,
    workers: Workers,
) -> dict[tuple[str, str], list[list[Tested]]]:
    """For each pair of pools that both have replicates, the tests by measure and point."""
    assert design.units is not None
    table, rows = design.units, design.replicates
    groups = np.array(list(design.groups), dtype=object)
    whole = PoolValues(survey)
    reaches = [whole.reaches(one) if one.common else np.zeros(len(groups)) for one in measures]
    surroundings = Survey((), tree=survey.tree, side=survey.side)
    tests = {}
    for first, second in combinations([group for group in groups if len(rows[group]) > 1], 2):
        others = (groups != first) & (groups != second)
        caps = [float(np.nanmin(own[others], initial=np.inf)) for own in reaches]
        pools = TwoPools.of(f"{first}\n{second}", table, (rows[first], rows[second]), surroundings)
        tests[first, second] = PermutationTest(pools, measures, caps, settings)
    work = (item for test in tests.values() for item in test.work())
    items = sum(test.items for test in tests.values())
    results: list[list[Array]] = []
    for result in workers.map(work, [plugin for one in measures for plugin in one.plan.plugins]):
        results.append(result)
        workers.report(len(results) / items)
    remaining = iter(results)
    return {pair: test.finish(islice(remaining, test.items)) for pair, test in tests.items()}
