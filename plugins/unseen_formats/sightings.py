"""From records, one for each sighting, to assemblages."""

import numpy as np
from attrs import evolve

from unseen_core import Array, InputError, Notice, Reading, Source
from unseen_formats.assemblages import Counts, assemble, plural
from unseen_formats.columns import Column


def tally_sightings(
    source: Source,
    notes: list[Notice],
    *,
    species: Column,
    amounts: Array,
    sites: Column | None,
    units: Column | None = None,
    sizes: Array | None = None,
    told: str = "",
) -> Reading:
    """Incidence if `units` is given, and otherwise the amounts summed for each site.

    A record without a species, or with the amount 0, still shows that its site and unit were
    surveyed. `sizes` is T for each site, where the amounts are incidence frequencies.
    """
    from scipy.sparse import csr_array

    seen = (amounts > 0) & species.where(bool)
    if not seen.any():
        raise InputError("no record is a sighting of a species. Check what was exported.")
    found = species.take(seen)
    sites = sites or Column.constant(source.name, len(amounts))
    samples, names, groups = sites.codes, sites.texts, None
    if units is not None:
        # Plot 1 of one site is not plot 1 of another.
        both = sites.codes.astype(np.int64) * len(units.texts) + units.codes
        distinct, samples = np.unique(both, return_inverse=True)
        groups = [sites.texts[site] for site in (distinct // len(units.texts)).tolist()]
    shape = (len(groups or names), len(found.texts))
    matrix = csr_array((amounts[seen], (samples[seen], found.codes)), shape=shape)
    if groups:
        matrix.data[:] = 1
        counts, kind = Counts(matrix, None, found.texts, groups=groups), "incidence"
    else:
        counts = Counts(matrix, names, found.texts, units=sizes)
        kind = source.kind or ("incidence" if source.units or sizes is not None else "abundance")
        if source.kind == "incidence" and sizes is None:
            counts.units = np.full(len(names), source.units or 0)
        elif source.units and sizes is None:
            counts.units = np.full(len(names), source.units)
    stated = source.kind if sizes is not None else kind
    reading = assemble(evolve(source, kind=stated, group=None), counts, notes)  # type: ignore[arg-type]
    return evolve(
        reading, description=f"{plural(len(amounts), 'record')}: {reading.description}{told}"
    )
