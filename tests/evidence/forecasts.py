"""The ensemble on real surveys, for docs/evidence/coverage.md.

`python tests/evidence/forecasts.py HALF`, where HALF is tuning or published. Each whole survey is
forecast from a third and from a tenth of its sampling units.
"""

import sys

import numpy as np
import pandas as pd
from real_surveys import pooled, surveys

import unseen

TRIALS = 100
# In a nearly complete survey, at most this share of the species was found in a single unit.
NEARLY_COMPLETE = 0.06
DESIGNS = {
    "random units, as incidence": ("incidence", False, "ensemble"),
    "random units, pooled": ("abundance", False, "ensemble"),
    "consecutive units": ("incidence", True, "ensemble"),
    "consecutive units, effort=new": ("incidence", True, "ensemble:effort=new"),
}


def parts(table, units, consecutive, rng):
    for _ in range(TRIALS):
        start = rng.integers(len(table) - units + 1)
        rows = (
            np.arange(start, start + units) if consecutive else rng.permutation(len(table))[:units]
        )
        yield table[rows]


def scores(results, truth):
    frame = results.to_frame().dropna(subset="estimate")
    ratio = np.log(frame.estimate / truth)
    return {
        "error": ratio.abs().mean(),
        "too high": np.expm1(ratio.mean()),
        "holds": ((frame.lower <= truth) & (truth <= frame.upper)).mean(),
        "width": (frame.upper / frame.lower).median(),
    }


def cases(half):
    rng = np.random.default_rng(2026)
    for row, table in surveys(half):
        for part in (3, 10):
            units = round(len(table) / part)
            if units < 4:
                continue
            case = {"part": f"1/{part}", "filtered": row.filtered}
            for design, (kind, consecutive, spec) in DESIGNS.items():
                if kind == "abundance" and not row.counts:
                    continue
                survey = pooled(list(parts(table, units, consecutive, rng)), kind)
                curve = unseen.curve(survey, spec, at=f"{len(table) / units}x")
                yield {**case, "design": design, **scores(curve, row.S)}
                if kind == "incidence" and not consecutive and row.Q1 <= NEARLY_COMPLETE * row.S:
                    for method in ("ensemble", "chao2"):
                        figures = scores(unseen.estimate(survey, method), row.S)
                        yield {**case, "design": f"nearly complete, estimator {method}", **figures}


if __name__ == "__main__":
    frame = pd.DataFrame(cases(sys.argv[1]))
    for keys in (["design", "part"], ["filtered", "design", "part"]):
        groups = frame.groupby(keys)
        figures = groups[["error", "too high", "holds", "width"]].mean()
        print(
            figures.assign(median_width=groups.width.median(), surveys=groups.size())
            .round(3)
            .to_string()
        )
