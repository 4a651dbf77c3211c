"""Real surveys with their sampling units, from the folder that UNSEEN_REFERENCE_DIR names."""

import io
import os
from pathlib import Path

import numpy as np
import pandas as pd

import unseen
from unseen.reading.preprocessing.pooling import pool_rows
from unseen_core import MultiSample, Survey

HALVES = ("tuning", "published")


def surveys(half):
    """Return the rows of surveys.csv that belong to this half, each with its table of units.

    The halves take turns within each kind of survey. They were fixed before any result was seen.
    """
    folder = Path(os.environ["UNSEEN_REFERENCE_DIR"], "units")
    listed = pd.read_csv(folder / "surveys.csv")
    listed["filtered"] = listed.Q1 == 0
    listed = listed.sort_values(["counts", "filtered", "name"]).iloc[HALVES.index(half) :: 2]
    for row in listed.itertuples():
        table = pd.read_csv(folder / f"{row.name}.csv.gz", index_col=0).to_numpy()
        table = table[:, table.any(axis=0)]
        yield row, (table if row.counts else table > 0).astype(np.int64)


def species_names(table):
    return [f"s{column}" for column in range(table.shape[1])]


def pooled(tables, kind, tree=None):
    """Return a survey with an assemblage for each table of units × species."""
    counts = np.vstack(tables)
    units = MultiSample(
        counts > 0 if kind == "incidence" else counts,
        species=species_names(counts),
        kind=kind,
        size=1 if kind == "incidence" else None,
    )
    members = np.split(np.arange(len(counts)), np.cumsum([len(table) for table in tables])[:-1])
    names = [f"assemblage {number + 1}" for number in range(len(tables))]
    return Survey(pool_rows(units, members, names), tree=tree)


def random_tree(table, rng):
    """Return a tree of depth 1 over the table's species, in which lineages join at random."""
    names = species_names(table)
    depths = np.sort(rng.random(len(names) - 1))
    lineages = [(name, 0.0) for name in names]
    for depth in depths / depths[-1]:
        (a, below_a), (b, below_b) = (lineages.pop(rng.integers(len(lineages))) for _ in range(2))
        lineages.append((f"({a}:{depth - below_a},{b}:{depth - below_b})", depth))
    return unseen.read([1, 2], tree=io.StringIO(lineages[0][0] + ";")).tree
