"""The small surveys on which methods are checked."""

from collections.abc import Iterator

import numpy as np

from unseen_core import (
    Array,
    FrequencyCounts,
    IncidenceMatrix,
    MultiSample,
    Survey,
    Tree,
    community,
)

_SPECIES, _UNITS, _INDIVIDUALS = 60, 10, 180
_NAMES = [f"species {number}" for number in range(_SPECIES + 1)]
_DEGENERATE = {
    "no species": [0, 0],
    "one individual": [1],
    "one species": [2],
    "only singletons": [1, 1, 1, 1],
    "only doubletons": [2, 2, 2],
    "no singletons": [2, 3, 3, 5],
    "no doubletons": [1, 1, 1, 3, 4],
    "no rare species": [11, 12, 15],
}


def _tree() -> Tree:
    """Cherries of uneven length on a star, with one tip that no sample has."""
    rng = np.random.default_rng(0)
    root = 3 * (_SPECIES // 2) + 1
    parents = [node for top in range(2, root, 3) for node in (top, top, root)] + [root, -1]
    return Tree(parents, np.append(rng.uniform(0.5, 2, root), 0), _NAMES)


def _matrices(tables: list[Array], names: list[str], species: list[str]) -> MultiSample:
    pairs = zip(tables, names, strict=True)
    return MultiSample.join([IncidenceMatrix(t, species=species, name=name) for t, name in pairs])


def ordinary(shuffled: bool = False) -> Iterator[tuple[str, Survey]]:
    """Three assemblages of equal size, in each kind of data.

    `shuffled` reorders the species, units and assemblages, and adds a species that none has.
    """
    rng = np.random.default_rng(1)
    weights = community("log-normal", _SPECIES, rng)
    counts = rng.multinomial(_INDIVIDUALS, weights / weights.sum(), 3)
    found = rng.random((3, _SPECIES, _UNITS)) < 0.8 * weights[:, None]
    sites, species = np.arange(3), np.arange(_SPECIES)
    if shuffled:
        sites, species = sites[::-1], rng.permutation(_SPECIES + 1)
        counts = np.pad(counts, ((0, 0), (0, 1)))
        found = np.pad(found, ((0, 0), (0, 1), (0, 0)))[..., rng.permutation(_UNITS)]
    names, taxa = ["ABC"[site] for site in sites], [_NAMES[index] for index in species]
    table = MultiSample(counts[sites][:, species], names=names, species=taxa)
    yield "abundance data", Survey(table, tree=_tree())
    yield (
        "incidence data",
        Survey(_matrices(list(found[sites][:, species]), names, taxa), tree=_tree()),
    )
    yield (
        "pooled data",
        Survey(FrequencyCounts.from_counts(table.to_dense(), kind="pooled", names=names)),
    )
    yield "an open class", Survey(FrequencyCounts([1, 2], [25, 64], open_last=True))


def degenerate() -> Iterator[tuple[str, Survey]]:
    """Each degenerate sample twice over, so that methods for several assemblages meet it too."""
    for what, counts in _DEGENERATE.items():
        species = _NAMES[: len(counts)]
        table = MultiSample([counts, counts], names=["A", "B"], species=species)
        yield f"abundance data with {what}", Survey(table, tree=_tree())
        for units in dict.fromkeys([max(*counts, 1), 15]):
            found = np.arange(units) < np.array(counts)[:, None]
            matrices = _matrices([found, found], ["A", "B"], species)
            yield f"incidence data with {what} and T = {units}", Survey(matrices, tree=_tree())
