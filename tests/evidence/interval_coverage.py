"""How often intervals hold the truth, for docs/evidence/coverage.md.

`python tests/evidence/interval_coverage.py HALF TRIALS [OUTPUT.csv]`, where HALF is tuning or
published. Each survey is taken for the whole assemblage, and its units are drawn with replacement.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from real_surveys import pooled, random_tree, species_names, surveys

import unseen
from unseen_core import MultiSample, Survey

UNITS = (5, 10, 20)
# So many copies of a census leave nothing unseen, so an estimate from them is the true value.
COPIES = 10_000
AT_COVERAGE = 0.8
# The bootstrap is only there for comparison, so it gets the first few trials of each case.
BOOTSTRAPPED = 10
SINGLE = (
    *("hill:q=1", "hill:q=2", "hill-pd", "evenness:coverage=0.8"),
    *("rarefaction:q=0", "rarefaction:q=1", "by-coverage:q=0", "by-coverage:q=1"),
)
PAIRS = ("beta-by-coverage:q=1", "morisita-horn", "horn", "sorensen", "bray-curtis")


def run(survey, spec, size, **settings):
    """Return each assemblage's or pair's estimate and limits."""
    name = spec.partition(":")[0]
    if name == "rarefaction" or name.endswith("by-coverage"):
        at = size if name == "rarefaction" else AT_COVERAGE
        rows = unseen.curve(survey, spec, at=at, rng=1, **settings)
    else:
        rows = unseen.estimate(survey, spec, rng=1, **settings)
    return np.array([(row.estimate, row.lower, row.upper) for row in rows], dtype=float)


def truth(tables, kind, spec, size, tree):
    if kind == "incidence" and spec.startswith(("hill-pd", "beta")):
        # These need the raw detections, of which fewer copies must do.
        census = pooled([np.tile(table, (10, 1)) for table in tables], kind, tree)
    else:
        totals = [(table > 0 if kind == "incidence" else table).sum(axis=0) for table in tables]
        units = len(tables[0]) * COPIES if kind == "incidence" else None
        counts = MultiSample(
            np.array(totals) * COPIES, species=species_names(tables[0]), kind=kind, size=units
        )
        census = Survey(counts, tree=tree)
    return run(census, spec, size, variance="none")[0, 0]


def draw(tables, kind, design, units, rng):
    """Draw units of each table: real ones, or as many individuals independently of each other."""
    if design == "real":
        # Incidence data of two assemblages are pooled by position, so they are drawn in pairs.
        same = rng.integers(len(tables[0]), size=units)
        return [
            table[same if kind == "incidence" else rng.integers(len(table), size=units)]
            for table in tables
        ]
    shares = [table.sum(axis=0) / table.sum() for table in tables]
    sizes = [max(round(table.sum() / len(table)), 1) for table in tables]
    drawn = [rng.multinomial(size, p, units) for size, p in zip(sizes, shares, strict=True)]
    return [table.sum(axis=0, keepdims=True) for table in drawn] if design == "bare" else drawn


def scores(results, true_value):
    results = results[~np.isnan(results).any(axis=1)]
    _, lower, upper = results.T
    holds = (lower <= true_value + 1e-9) & (true_value <= upper + 1e-9)
    return (holds.mean(), np.median(upper - lower)) if len(results) else (np.nan, np.nan)


def cases(row, table, trials):
    """Yield the coverage of the default interval and of the bootstrap's in each case."""
    rng = np.random.default_rng(2026)
    tree, half = random_tree(table, rng), len(table) // 2
    designs = [("real", "incidence", units) for units in UNITS]
    if row.counts:
        designs += [("real", "abundance", units) for units in UNITS]
        designs += [("independent", "abundance", 10), ("bare", "abundance", 10)]
    for design, kind, units in designs:
        size = units if kind == "incidence" else round(units * table.sum() / len(table))
        for specs, tables in ((SINGLE, [table]), (PAIRS, [table[:half], table[half : 2 * half]])):
            drawn = [draw(tables, kind, design, units, rng) for _ in range(trials)]
            samples = [_surveys(some, kind, tree) for some in (drawn, drawn[:BOOTSTRAPPED])]
            for spec in specs:
                true_value = truth(tables, kind, spec, size, tree)
                if np.isnan(true_value):
                    continue  # As for evenness, where one species alone gives that coverage.
                ours, theirs = (
                    np.vstack([run(survey, spec, size, variance=variance) for survey in some])
                    for some, variance in zip(samples, (None, "bootstrap"), strict=True)
                )
                holds, width = scores(ours, true_value)[0], scores(ours[:BOOTSTRAPPED], 0)[1]
                case = row.name, row.filtered, design, kind, units, spec
                yield *case, holds, width, *scores(theirs, true_value)


def _surveys(trials, kind, tree):
    """Single assemblages can share one survey, but each pair needs its own."""
    if len(trials[0]) == 1:
        return [pooled([trial[0] for trial in trials], kind, tree)]
    return [pooled(trial, kind) for trial in trials]


def _measure(arguments):
    name, half, trials = arguments
    row, table = next(pair for pair in surveys(half) if pair[0].name == name)
    return list(cases(row, table, trials))


def main(half, trials, output=None):
    work = [(row.name, half, int(trials)) for row, _ in surveys(half)]
    with ProcessPoolExecutor(2) as executor:
        rows = [row for rows in executor.map(_measure, work) for row in rows]
    columns = "survey filtered design kind units method holds width bootstrap bootstrap_width"
    frame = pd.DataFrame(rows, columns=columns.split()).dropna()
    if output:
        frame.to_csv(output, index=False)
    summarise(frame)


def summarise(frame):
    frame = frame.assign(
        reaches_90=frame.holds >= 0.9,
        reaches_85=frame.holds >= 0.85,
        wider=frame.width / frame.bootstrap_width,
    )
    figures = frame.groupby(["design", "kind", "method"]).agg(
        cases=("holds", "size"),
        holds=("holds", "mean"),
        worst=("holds", "min"),
        reaches_90=("reaches_90", "mean"),
        reaches_85=("reaches_85", "mean"),
        bootstrap=("bootstrap", "mean"),
        wider=("wider", "median"),
    )
    print(figures.round(2).to_string())
    real = frame[frame.design == "real"]
    print(real.pivot_table("holds", "method", ["filtered", "kind", "units"]).round(2).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
