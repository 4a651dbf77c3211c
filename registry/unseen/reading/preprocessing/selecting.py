"""Keeping some of a survey's samples, units or species, and adding species up to a rank."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from attrs import evolve

from unseen.reading.additive import Additive
from unseen.reading.columns import (
    SAMPLE,
    Labels,
    find,
    shared_cells,
    species_of,
    tables_of,
)
from unseen.reading.conditions import Condition
from unseen.reading.study import study_of, with_side, with_study
from unseen.reading.taxa import is_rank, taxa_at
from unseen_core import InputError, MultiSample, Notice, Survey, list_some, suggest
from unseen_core._internal import part_names, sizes_of, with_only


def where(
    survey: Survey, condition: Condition, listed: Collection[str], passed: Collection[str]
) -> Survey:
    """Keep what meets the condition.

    `listed` are cells that the column has elsewhere. The samples `passed` were filtered already.
    """
    labels = Labels(survey)
    column = labels.column(condition.column, "where")
    cells = column.cells
    units = {unit: unit for own in labels.units.values() for unit in own}
    if column.name == SAMPLE and not cells.keys() & condition.values:
        cells = units if units.keys() & condition.values else cells
    condition.check({**dict.fromkeys(cells.values()), **dict.fromkeys(listed)})
    whole = {} if column.of_species else labels.by_assemblage(cells)
    if column.of_species:
        what, names = "species", species_of(survey)
        kept = [name for name in names if condition.passes(cells.get(name, ""))]
    elif len(whole) == len(survey.names):
        what, names = "samples", survey.names
        kept = [name for name in names if name in passed or condition.passes(whole[name])]
    else:
        what, names = "sampling units", [u for own in labels.units.values() for u in own]
        kept = [name for name in names if condition.passes(cells.get(name, ""))]
    if not kept:
        raise InputError(f"`where={str(condition)!r}` leaves no {what}. Loosen the conditions.")
    if column.of_species:
        survey = _with_species(survey, {name: name for name in kept}, "where")
    elif what == "samples":
        survey = with_only(survey, set(kept))
    else:
        survey = _with_units(survey, lambda rows: list(map(condition.passes, rows.texts(cells))))
    message = f"Kept {len(kept):,} of {len(names):,} {what}, those with {condition}."
    return with_side(survey, [Notice("selected", message)])


def at_rank(survey: Survey, name: str) -> Survey:
    """Add species up to the taxa of a rank, and leave out what is unassigned."""
    taxonomy = Labels(survey).taxonomy
    rank = find(name, taxonomy)
    if not taxonomy:
        raise InputError(f"`rank={name!r}` needs each species' lineage. Give it as `taxonomy=`.")
    if rank is None:
        ranks = list(filter(is_rank, taxonomy)) or list(taxonomy)
        raise InputError(
            f"`rank=`: there is no rank {name!r}; the taxonomy has {list_some(ranks, 12)}."
            f"{suggest(name, taxonomy)}"
        )
    taxa, notes = assigned(survey, rank, taxonomy)
    members: dict[str, list[str]] = {}
    for species, taxon in taxa.items():
        members.setdefault(taxon, []).append(species)
    message = f"Added up {len(taxa):,} species into {len(members):,} taxa at the rank {rank}."
    above = {column: shared_cells(cells, members) for column, cells in taxonomy.items()}
    # A lower rank describes only the taxa that happen to have one member.
    above = {column: cells for column, cells in above.items() if len(cells) == len(members)}
    survey = _with_species(survey, taxa, "rank")
    return with_side(survey, [Notice("ranked", message), *notes], taxonomy=above)


def assigned(survey: Survey, rank: str, taxonomy: Any) -> tuple[dict[str, str], list[Notice]]:
    """The taxon of each species that has one, and a note on the share of those that do not."""
    known, species = taxa_at(rank, taxonomy), species_of(survey)
    taxa = {name: known[name] for name in species if name in known}
    if not taxa:
        raise InputError(f"No species is assigned at the rank {rank}. Choose a higher one.")
    if len(taxa) == len(species):
        return taxa, []
    table = next(table for table in tables_of(survey) if table.species)
    counts = table.to_sparse()
    lost = counts @ np.array([name not in taxa for name in table.species or ()], dtype=float)
    totals = counts.sum(axis=1)
    shares = lost / np.maximum(totals, 1)
    message = (
        f"Left out {len(species) - len(taxa):,} of {len(species):,} species, which have no {rank}: "
        f"{lost.sum() / max(totals.sum(), 1):.1%} of all counts"
    )
    most = f", and {shares.max():.1%} in {table.names[shares.argmax()]}" * (len(table) > 1)
    return taxa, [Notice("unassigned", f"{message}{most}.")]


def at_least(survey: Survey, size: int) -> Survey:
    """Leave out the samples of fewer individuals or sampling units."""
    sizes = sizes_of(survey)
    if unknown := [name for name, own in sizes.items() if np.isnan(own)]:
        raise InputError(
            f"`min_size=` cannot apply, as the size of {list_some(unknown)} is unknown. Give "
            "`units=` for incidence data, or leave it out."
        )
    small = [f"{name} ({own:,.0f})" for name, own in sizes.items() if own < size]
    if len(small) == len(sizes):
        raise InputError(
            f"`min_size={size}` leaves no sample: the largest has size "
            f"{max(sizes.values()):,.0f}. Lower it."
        )
    if not small:
        return survey
    message = f"Left out the samples smaller than {size:,}: {list_some(small, 50)}."
    kept = {name for name, own in sizes.items() if own >= size}
    return with_side(with_only(survey, kept), [Notice("small-samples", message)])


def _with_units(survey: Survey, passing: Callable[[Additive], list[bool]]) -> Survey:
    parts = []
    for part in survey.parts:
        if not isinstance(part, MultiSample):
            raise InputError(f"`where=` selects sampling units, which {part_names(part)[0]} lacks.")
        rows = Additive.of(part)
        if len(kept := np.flatnonzero(passing(rows))):
            parts.append(rows.take(kept).as_samples())
    return with_study(evolve(survey, parts=parts), pools=None)


def _with_species(survey: Survey, taxa: Mapping[str, str], keyword: str) -> Survey:
    parts = [
        Additive.of(table).merged(taxa).as_samples() for table in named_tables(survey, keyword)
    ]
    pools = study_of(survey).pools
    pools = pools and evolve(pools, table=pools.table.merged(taxa))
    return with_study(evolve(survey, parts=parts), pools=pools)


def named_tables(survey: Survey, keyword: str) -> list[MultiSample]:
    """All the survey's parts, which must name their species."""
    for part in survey.parts:
        if not isinstance(part, MultiSample) or part.species is None:
            raise InputError(
                f"`{keyword}=` needs each species' name and count, which "
                f"{list_some(part_names(part))} lacks. Leave that source out."
            )
    return list(survey.parts)
