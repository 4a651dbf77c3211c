"""Readers for tables, other tools' files, trees and Python objects."""

import csv
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from unseen_core import (
    FrequencyCounts, IncidenceMatrix, InputError, MultiSample, Reader, Reading, Source,
    SpeciesCounts, hookimpl, reader,
)
from unseen_formats import newick

__all__: list[str] = []


def _table(source: Source, counts: Any, rows: Any, columns: Any, corner: str = "") -> Reading:
    side = source.species_in or {"species": "rows", "plot": "columns", "site": "columns"}.get(corner)
    side = side or ("rows" if counts.shape[1] == 1 else None)
    if side is None:
        raise InputError("say --species-in rows or columns.")
    if side == "rows":
        counts, rows, columns = counts.T, columns, rows
    if not source.units and (source.kind == "incidence" or (not source.kind and counts.shape[0] > 1 and counts.max() <= 1)):
        return Reading(IncidenceMatrix(counts.T, species=columns, name=source.name), "incidence")
    kind = source.kind or ("incidence" if source.units else "abundance")
    return Reading(MultiSample(counts, names=rows, species=columns, kind=kind, size=source.units), kind)


def _one(source: Source, counts: Any, species: Any = None) -> Reading:
    kind = source.kind or ("incidence" if source.units else "abundance")
    return Reading(SpeciesCounts(counts, species=species, kind=kind, size=source.units, name=source.name), kind)


@reader("python", citation="unseen", sniff=lambda source: 0.1 * (source.path is None))
def python(source: Source) -> Reading:
    """Python objects."""
    value = source.value
    if hasattr(value, "columns"):
        return _table(source, value.to_numpy(), list(value.index), list(value.columns), value.index.name)
    if hasattr(value, "index") and hasattr(value, "to_numpy"):
        return _one(source, value.to_numpy(), list(value.index))
    if isinstance(value, Mapping):
        if all(np.isscalar(one) for one in value.values()):
            return _one(source, list(value.values()), list(value))
        from attrs import evolve
        parts = [python(evolve(source, value=one, name=str(name))).data for name, one in value.items()]
        if all(part.species for part in parts):
            return Reading(MultiSample.join(parts), "assemblages")
        return Reading([part.frequencies() for part in parts], "assemblages")
    value = value if hasattr(value, "tocsr") else np.asarray(value)
    if value.ndim == 2:
        return _table(source, value, None, None)
    if value.dtype.kind == "U":
        tally = Counter(value.tolist())
        return _one(source, list(tally.values()), list(tally))
    return _one(source, value)


@reader("table", citation="unseen", sniff=lambda source: 0.1 * (source.path is not None))
def table(source: Source) -> Reading:
    """Clean CSV and TSV."""
    assert source.path
    lines = source.path.read_text(encoding="utf-8-sig").splitlines()
    head, *body = rows = [row for row in csv.reader(lines, delimiter="\t" if "\t" in lines[0] else ",") if row]
    if head[0].isdigit():
        cells = np.array(rows, dtype=float)
        return _one(source, cells.ravel()) if 1 in cells.shape else _table(source, cells, None, None)
    labels = [row[0] for row in body]
    if head[0] in ("frequency", "k"):
        kind = source.kind or ("incidence" if source.units else "abundance")
        text = ",".join(":".join(row) for row in body)
        return Reading(FrequencyCounts.parse(text, kind=kind, size=source.units, name=source.name), kind)
    cells = np.array([[cell or "0" for cell in row[1:]] for row in body], dtype=float)
    if head[0] == "assemblage":
        units = head[1] == "units"
        parts = {name: cells[np.array(labels) == name] for name in labels}
        return Reading([FrequencyCounts.from_counts(x[:, -1], kind="incidence" if units else "abundance", size=x[0, 0] if units else None, names=[name]) for name, x in parts.items()], "unnamed species")
    if labels[0] in ("units", "T"):
        return Reading(MultiSample(cells[1:].T, names=head[1:], species=labels[1:], size=cells[0], kind=["incidence" if t else "abundance" for t in cells[0]]), "incidence frequencies")
    return _table(source, cells, labels, head[1:], head[0])


@reader("newick", citation="unseen", sniff=lambda source: 0.1, produces=("tree",))
def tree(source: Source) -> Reading:
    """Newick."""
    assert source.path
    nodes = newick.parse(newick.without_comments(source.path.read_text(encoding="utf-8-sig")))
    return Reading(None, "tree", tree=newick.to_tree(nodes, "newick", "refuse", "refuse")[0])


@hookimpl
def unseen_readers() -> list[Reader]:
    return [python, table, tree]
