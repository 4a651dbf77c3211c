"""From records, one for each sighting, to assemblages."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from attrs import evolve

from unseen_core import Array, InputError, Notice, Reading, Source
from unseen_formats.assembly.assemblages import ParsedCounts, assemble, plural, stated_kind
from unseen_formats.assembly.matrices import from_cells
from unseen_formats.tabular import vocabulary
from unseen_formats.tabular.long_columns import Column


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
    described: Mapping[str, Column] | None = None,
    others: Mapping[str, Column] | None = None,
) -> Reading:
    """Incidence if `units` is given, and otherwise the amounts summed for each sample.

    A record without a species, or with the amount 0, still shows that its site and unit were
    surveyed. `sizes` is T for each site, where the amounts are incidence frequencies. The
    `described` columns divide the sites into samples, unless they describe the species. They and
    the `others` are reported wherever a sample or a species has one cell of them.
    """
    seen = (amounts > 0) & species.where(bool)
    if not seen.any():
        raise InputError("no record is a sighting of a species. Check what was exported.")
    found, columns = species.take(seen), {**(others or {}), **(described or {})}
    taxonomy = {
        name: cells
        for name, column in columns.items()
        if (vocabulary.key(name) in vocabulary.RANK or name not in (described or ()))
        and (cells := column.take(seen).by(found))
    }
    dividing = [column for name, column in (described or {}).items() if name not in taxonomy]
    frequencies = units is None and sizes is None and stated_kind(source) == "incidence"
    if dividing and source.group and (source.units or frequencies):
        sites = None  # The T that was given is that of a whole group.
    samples = _samples(sites, dividing) or Column.constant(source.name, len(amounts))
    metadata = {name: cells for name, column in columns.items() if (cells := column.by(samples))}
    for name in metadata.keys() & taxonomy.keys():
        del (metadata if vocabulary.key(name) in vocabulary.RANK else taxonomy)[name]
    rows, names, groups = samples.codes, samples.texts, None
    if units is not None:
        rows, names, groups = _units_in_samples(units, samples)
    values = amounts[seen] if units is None else np.ones(len(found.codes))
    matrix = from_cells(values, rows[seen], found.codes, (len(names), len(found.texts)))
    counts = ParsedCounts(matrix, names, found.texts, None, sizes, groups, metadata, taxonomy)
    if frequencies:
        counts.units = np.full(len(names), source.units or 0)
    elif sizes is None:
        source = evolve(source, kind=stated_kind(source) if units is None else "incidence")
    reading = assemble(evolve(source, group=None) if described is None else source, counts, notes)
    text = f"{plural(len(amounts), 'record')}: {reading.description}{told}"
    return evolve(reading, description=text)


def _samples(sites: Column | None, dividing: list[Column]) -> Column | None:
    """Each combination of the cells, under its site's name if no site is divided."""
    parts = [column for column in dividing if column is not sites]
    if sites and all(column.by(sites) for column in parts):
        return sites
    parts = [sites, *parts] if sites else parts
    return reduce(lambda a, b: a.joined(b, "{}/{}".format), parts) if parts else None


def _units_in_samples(units: Column, samples: Column) -> tuple[Array, list[str], list[str]]:
    """Each record's unit, and each unit's name and sample. Two sites may each have a plot 1."""
    if len(samples.texts) == 1:
        return units.codes, units.texts, samples.texts * len(units.texts)
    both = samples.codes.astype(np.int64) * len(units.texts) + units.codes
    distinct = np.unique(both)
    owners, own = np.divmod(distinct, len(units.texts))
    names = [units.texts[unit] for unit in own.tolist()]
    groups = [samples.texts[sample] for sample in owners.tolist()]
    return np.searchsorted(distinct, both).astype(np.int32), names, groups
