"""Species sorted by how often each of several assemblages' samples holds them."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import evolve, field, frozen

from unseen_core import Array, Cells, Flag, Rows, chao_unseen
from unseen_shared.terms import Bound, Correction, bound, gradient

# Only whether a species was seen 0, 1, 2 or more times matters.
MORE = 3
LEVELS = MORE + 1
# A bootstrap may take this many subsets in all, which is several minutes' work.
_MOST_SUBSETS = 1 << 33


@frozen(eq=False)
class JointCells(Cells):
    """A batch of groups of N assemblages, with the species seen in all of a group's samples.

    patterns: cells × N, how often each sample holds a cell's species: 1, 2 or MORE.
    counts: groups × cells, the number of species.
    factors: groups × N, each sample's K = (n − 1)/n.
    faults: groups × N × 2, whether each sample is empty, and whether it has a single unit.
    labels: each group's name, or for pairs of assemblages groups × 2, their two names.
    """

    patterns: Array
    counts: Array
    factors: Array
    faults: Array = field(kw_only=True)
    labels: Array = field(kw_only=True)

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, rows: Rows) -> Self:
        index = np.array([rows]) if isinstance(rows, int | np.integer) else rows
        return self._of_rows(self.counts[index], index)

    def with_cells(self, cells: Array, rows: Array) -> Self:
        return self._of_rows(cells, rows)

    def _of_rows(self, counts: Array, rows: slice | Array) -> Self:
        factors, faults, labels = self.factors[rows], self.faults[rows], self.labels[rows]
        return evolve(self, counts=counts, factors=factors, faults=faults, labels=labels)

    @property
    def cells(self) -> Array:
        return self.counts

    @property
    def names(self) -> Sequence[str]:
        labels = self.labels
        names: list[str] = (
            labels if labels.ndim == 1 else labels[:, 0] + " + " + labels[:, 1]
        ).tolist()
        return names

    @property
    def members(self) -> dict[str, Array]:
        """The details that name the assemblages of each pair."""
        if self.labels.ndim == 1:
            return {}
        return {"first": self.labels[:, 0], "second": self.labels[:, 1]}

    @property
    def observed(self) -> Array:
        return np.asarray(self.counts @ np.ones(len(self.patterns)))

    @property
    def most_replicates(self) -> int:
        return _MOST_SUBSETS >> int(self.patterns.shape[1])

    def unseen(self) -> Array:
        return self.bound("all").unseen

    def bound(self, correction: Correction) -> Bound:
        return bound(self.patterns, self.counts, self.factors, correction)

    def gradient(self, correction: Correction) -> Array:
        return gradient(self.patterns, self.counts, self.factors, correction)

    def flags(self) -> Sequence[Flag]:
        empty = "An assemblage has no observed species, so nothing can be said of what it shares."
        one_unit = "An assemblage has one sampling unit (T = 1): survey at least two."
        disjoint = (
            "No species was seen in all these assemblages, so the estimate is 0 whatever they "
            "really share. If that is a surprise, check that they spell the names alike."
        )
        return [
            Flag("empty-sample", empty, self.faults[..., 0].any(axis=1), void=True),
            Flag("one-unit", one_unit, self.faults[..., 1].any(axis=1), void=True),
            Flag("no-shared-names", disjoint, self.counts @ self.patterns.all(axis=1) == 0),
        ]


@frozen(eq=False)
class PairCells(JointCells):
    """Pairs of assemblages with the species seen in either, so a pattern may hold a 0."""

    def shared_only(self) -> JointCells:
        both = self.patterns.all(axis=1)
        cells = (self.patterns[both], self.counts[:, both], self.factors)
        return JointCells(*cells, faults=self.faults, labels=self.labels)

    def seen(self, level: int) -> Array:
        """Pairs × 2: the species that each sample holds so often."""
        return np.asarray(self.counts @ (self.patterns == level))

    def overlap(self) -> "Overlap":
        """Chao's bound for each assemblage, and the bound for the species that they share."""
        each = self.observed[:, None] - self.seen(0)
        each = each + chao_unseen(self.seen(1), self.seen(2), self.factors)
        both = self.shared_only()
        found = both.bound("all")
        return Overlap(each[:, 0], each[:, 1], both.observed + found.unseen, found.warning("all"))

    def unseen(self) -> Array:
        found = self.overlap()
        return np.asarray(np.maximum(found.first + found.second - found.shared - self.observed, 0))


@frozen(eq=False)
class Overlap:
    """Ŝ1, Ŝ2 and Ŝ12, with the warning that goes with the last."""

    first: Array
    second: Array
    uncapped: Array
    fallback: Flag

    @property
    def shared(self) -> Array:
        """Ŝ12, but no more than either assemblage holds."""
        return np.asarray(np.minimum(self.uncapped, np.minimum(self.first, self.second)))
