"""The two ways to redraw one sample. A draw may give fewer replicates, to bound its memory."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from unseen_core import (
    MOST_SPECIES,
    Batch,
    Cells,
    Each,
    FrequencyCounts,
    IncidenceMatrix,
    MultiSample,
    NotApplicable,
    SpeciesCounts,
)
from unseen_variance.by_class import redrawn
from unseen_variance.species import SpeciesRows

Draw: TypeAlias = Callable[[np.random.Generator, int], Batch]


def from_assemblage(one: Batch) -> Draw | None:
    """Draws from the sample's bootstrap assemblage, or None if the data cannot give one."""
    data = one[0] if isinstance(one, Each) else one
    if hasattr(data, "bootstrap"):
        own: Draw = data.bootstrap
        return own
    try:
        if isinstance(data, FrequencyCounts):
            return partial(redrawn, data) if _is_drawable(data) else None
        if isinstance(data, SpeciesCounts | IncidenceMatrix | MultiSample):
            batches = data.frequencies() if isinstance(data, MultiSample) else [data.frequencies()]
            if all(_is_drawable(batch) for batch in batches):
                species = SpeciesRows.of(data)
                return lambda rng, replicates: Each(species.resample(rng, replicates))
    except NotApplicable:
        pass  # An open class or an unknown size hides the species' probabilities.
    return None


def _is_drawable(counts: FrequencyCounts) -> bool:
    species = counts.observed + counts.unseen()
    return counts.known_size is not None and not np.count_nonzero(species > MOST_SPECIES)


def over_cells(one: Batch, richness: float | None) -> Draw | None:
    """Draws that sort Ŝ species over the cells anew, or None if the data has no cells.

    Ŝ is `richness` if the method estimates one, and otherwise what the data itself suggests.
    """
    seen = float(np.ravel(one.observed)[0])
    if isinstance(one, Cells):
        cells = one.cells[0]
        total = _total(cells.sum(), richness, lambda: float(np.ravel(one.unseen())[0]))
        shares = np.append(cells, total - cells.sum()) / max(total, 1)

        def draw(rng: np.random.Generator, replicates: int) -> Batch:
            drawn = rng.multinomial(round(total), shares, replicates)[:, :-1].astype(np.float64)
            if isinstance(one, FrequencyCounts) and one.kind == "abundance" and not one.open_from:
                return FrequencyCounts(one.k, drawn)  # n follows from the counts.
            return one.with_cells(drawn, np.zeros(replicates, dtype=np.int64))

        return draw
    data = one[0]
    if not isinstance(data, SpeciesCounts | IncidenceMatrix | MultiSample):
        return None
    species = SpeciesRows.of(data)
    counts = data.pooled() if isinstance(data, MultiSample) else data.frequencies()
    total = _total(seen, richness, lambda: float(counts.unseen()))
    return lambda rng, replicates: Each(
        species.take(rng.integers(len(species), size=max(found, 1)))
        for found in rng.binomial(round(total), seen / total, replicates)
    )


def _total(seen: float, richness: float | None, unseen: Callable[[], float]) -> float:
    usable = richness is not None and seen <= richness < 2**62
    return richness if usable and richness is not None else min(seen + unseen(), 2.0**62)
