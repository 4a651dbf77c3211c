"""How often each branch was seen, in one assemblage or in its bootstrap replicates."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from unseen_core import (
    Array,
    ExtendedCounts,
    Flag,
    FrequencyCounts,
    MultiSample,
    NotApplicable,
    Outcome,
    Spectrum,
    Survey,
    divide,
    draw_species,
)
from unseen_pd.branches import Branches
from unseen_pd.placing import Missing, Root, Time, place

# Limits on the memory of one step of work, and on the bootstrap tree.
_CELLS = 1 << 21
# R2 can equal its threshold, and the unit of length must not decide such a tie by rounding.
_TIE = 1 + 1e-9
_NEEDS_MATRIX = (
    "needs the raw species × units matrix, as incidence frequencies do not tell in how many "
    "units a branch was seen"
)


@frozen(eq=False)
class BranchCounts(ExtendedCounts):
    """Samples over one set of branches: `counts` by species, and `frequency` by branch.

    A branch's abundance sums its species'. Its incidence counts the units that hold any of them.
    `mean_depth` is the original sample's, in its replicates too.
    """

    per_sample = ("counts", "frequency")

    branches: Branches
    counts: Array
    frequency: Array
    reference_time: float
    mean_depth: float

    @cached_property
    def spectrum(self) -> Spectrum:
        unseen = self.unseen_length
        numbers = unseen.details["q1"], unseen.details["q2"]
        return Spectrum.of_items(
            self.species, self.frequency, self.branches.length, numbers=numbers, unseen=unseen
        )

    @cached_property
    def unseen_length(self) -> Outcome:
        """R0 by eq. 11c of Chao & Colwell (2017), with what it rests on as details."""
        once, twice = self.frequency == 1, self.frequency == 2
        summed = self.species.kind == "abundance"
        tops = self.branches.chain_tops(
            self.frequency if summed else self.branches.totals(self.counts)
        )
        r1, r2 = once @ self.branches.length, twice @ self.branches.length
        q1, q2 = (once & tops).sum(axis=1), (twice & tops).sum(axis=1)
        usual = r2 > _TIE * r1 * divide(q2, 2 * q1)
        ratio = np.where(usual, divide(r1, 2 * r2), np.maximum(q1 - 1, 0) / (2 * (q2 + 1)))
        stand_in = (
            "Little or no branch length was seen exactly twice, so R1(Q1 − 1)/(2(Q2 + 1)) stands "
            "in for R1²/(2·R2)."
        )
        return Outcome(
            self.species.small_sample_factor * r1 * ratio,
            details={"r1": r1, "r2": r2, "q1": q1, "q2": q2},
            flags=[Flag("zero-denominator", stand_in, ~usual & (q1 > 0))],
        )

    def bootstrap(self, rng: np.random.Generator, replicates: int) -> "BranchCounts":
        """Redraw the species, with the unseen ones hung from the reference point (Section 6.3)."""
        species, seen = self.species, self.counts.shape[1]
        size = int(species.size.item())
        counts = draw_species(rng, self.counts[0], species, replicates)
        # Branches have many more distinct frequencies than species, and each takes a column.
        counts = counts[: max(1, 8 * _CELLS // size, math.isqrt(4 * _CELLS // counts.shape[1]))]
        unseen = counts.shape[1] - seen
        length = self.unseen_length.estimate.item() / max(unseen, 1)
        branches = self.branches.with_unseen(seen, unseen, length)
        if species.kind == "incidence":
            frequency = _branch_incidence(branches, _place_in_units(rng, counts, size))
        else:
            frequency = branches.totals(counts)
        redrawn = FrequencyCounts.from_counts(counts, kind=species.kind, size=size)
        return BranchCounts(
            redrawn, branches, counts, frequency, self.reference_time, self.mean_depth
        )


def count_branches(
    survey: Survey, *, root: Root = "tree", time: Time = None, missing: Missing = "error"
) -> Iterator[BranchCounts]:
    """Each assemblage on its own pruned tree."""
    placed = place(survey, root, time, missing)
    if all(
        isinstance(part, MultiSample) and "abundance" not in part.kinds and not any(part.matrices)
        for part in survey.parts
    ):
        raise NotApplicable(_NEEDS_MATRIX)
    for row, (places, counts, species) in enumerate(placed.species.samples()):
        branches = placed.tree.pruned(placed.tips[places]) if len(places) else _NO_BRANCHES
        found = placed.species.detections(row) if species.kind == "incidence" else None
        summed = branches.totals(counts[None])
        frequency = summed if found is None else _observed(branches, found)
        depth = float(summed[0] @ branches.length / max(counts.sum(), 1))
        unfit = found is None and species.kind != "abundance"
        notes = [
            *placed.flags,
            Flag("not-applicable", f"The method {_NEEDS_MATRIX}.", unfit, void=True),
        ]
        yield BranchCounts(
            species, branches, counts[None], frequency, placed.reference_time, depth, notes=notes
        )


_NO_BRANCHES = Branches(*(np.zeros(0, dtype) for dtype in (int, int, float, int)))


def _unit_blocks(units: int, width: int) -> Iterator[tuple[int, int]]:
    step = max(1, _CELLS // max(width, 1))
    return ((start, min(start + step, units)) for start in range(0, max(units, 1), step))


def _observed(branches: Branches, found: Any) -> Array:
    blocks = (found[start:stop].toarray()[None] for start, stop in _unit_blocks(*found.shape))
    return _branch_incidence(branches, blocks)


def _place_in_units(rng: np.random.Generator, counts: Array, units: int) -> Iterator[Array]:
    """Spread each species' detections over the units at random.

    This yields blocks of samples × units × species.
    """
    left = counts.astype(np.float64, order="C")
    for start, stop in _unit_blocks(units, counts.size):
        block = np.empty((len(counts), stop - start, counts.shape[1]), dtype=bool)
        for unit in range(start, stop):
            block[:, unit - start] = detected = rng.random(counts.shape) * (units - unit) < left
            left -= detected
        yield block


def _branch_incidence(branches: Branches, blocks: Iterable[Array]) -> Array:
    """Count the units in which each branch occurs, from blocks of samples × units × species."""
    return np.asarray(sum((branches.totals(block) > 0).sum(axis=1) for block in blocks))
