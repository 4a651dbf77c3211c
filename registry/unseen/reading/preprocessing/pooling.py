"""Adding samples up into the assemblages that `group` defines."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import evolve

from unseen.reading.additive import Additive, numbered, rows_of
from unseen.reading.columns import Column, Labels, refuse_blanks
from unseen.reading.combining import renamed, unique_names
from unseen.reading.preprocessing.selecting import assigned, named_tables
from unseen.reading.study import Columns, Pools, with_side, with_study
from unseen_core import Array, InputError, MultiSample, Notice, Survey, list_some
from unseen_core._internal import part_names

MAX_PIECES = 1_000_000


def pooled(survey: Survey, names: Sequence[str], supplied: Collection[str]) -> Survey:
    """One assemblage for each combination of these columns' cells.

    `supplied` are the columns of side files. By any other, several sources are not pooled: a
    site A in one file need not be the site A of the next.
    """
    labels = Labels(survey)
    columns = [labels.column(name.strip(), "group") for name in names]
    own = any(one.name in labels.metadata and one.name not in supplied for one in columns)
    source = {name: o.source for o in survey.origins for name in o.assemblages} if own else {}
    if any(column.of_species for column in columns):
        named_tables(survey, "group")
    if len(survey.parts) > 1 or not isinstance(survey.parts[0], MultiSample):
        return _only_named(survey, columns, source)
    table = Additive.of(survey.parts[0])
    notes: list[Notice] = []
    cells = {c.name: table.texts(c.cells) for c in columns if not c.of_species}
    by_unit = any(not c.of_species and not c.cells.keys() >= set(table.samples) for c in columns)
    samples = np.where(by_unit & np.not_equal(table.units, None), table.units, table.samples)  # type: ignore[call-overload]
    for name, texts in cells.items():
        refuse_blanks(name, samples[np.array(texts, dtype=object) == ""].tolist(), "group")
    if ranks := [column for column in columns if column.of_species]:
        table, parent, taxa, notes = _by_taxon(survey, table, ranks, labels.taxonomy)
        cells = {
            name: np.array(texts, dtype=object)[parent].tolist() for name, texts in cells.items()
        }
        cells, samples = {**cells, **taxa}, samples[parent]
    sources = [source.get(name, "") for name in table.samples]
    keys, places = numbered(list(zip(sources, *(cells[c.name] for c in columns), strict=True)))
    members = rows_of(places)
    if ranks:
        totals = np.bincount(places, table.counts.sum(axis=1))
        keys, members = ([own[i] for i in np.flatnonzero(totals)] for own in (keys, members))
    titles = unique_names([(key[0], "/".join(key[1:])) for key in keys])
    described = {name: table.texts(texts) for name, texts in labels.metadata.items()} | cells
    rows = dict(zip(titles, members, strict=True))
    if len(set(samples)) > len(titles):
        what = "sampling units" if by_unit else "samples"
        message = (
            f"Added up {len(set(samples)):,} {what} into {len(titles):,} by "
            f"{list_some(column.name for column in columns)}."
        )
        notes.append(Notice("pooled", message))
    survey = _traced(evolve(survey, parts=[table.pooled(members, titles)]), table.samples, rows)
    survey = with_side(survey, notes, metadata=_shared(described, rows))
    pools = Pools(table, rows, samples, described)
    return with_study(survey, group=tuple(column.name for column in columns), pools=pools)


def _by_taxon(
    survey: Survey, table: Additive, ranks: Sequence[Column], taxonomy: Columns
) -> tuple[Additive, Array, dict[str, list[str]], list[Notice]]:
    """Each row cut into its taxa: the pieces, their parent rows, their taxa, and notes."""
    found = [assigned(survey, one.name, {**taxonomy, one.name: one.cells}) for one in ranks]
    keys = [tuple(taxa.get(name) for taxa, _ in found) for name in table.species or ()]
    parts = {key: index for index, key in enumerate(dict.fromkeys(filter(all, keys)))}
    if not parts:
        raise InputError("`group=`: no species is assigned in all these columns. Use fewer.")
    if len(table) * len(parts) > MAX_PIECES:
        raise InputError(
            f"`group=` would cut {len(table):,} samples into {len(parts):,} taxa each, which is "
            f"over {MAX_PIECES:,} pieces. Use a higher rank, or keep fewer with `where=`."
        )
    pieces, part = table.split(np.array([parts.get(key, -1) for key in keys]), len(parts))
    cells = np.array(list(parts), dtype=object)[part].T.tolist()
    taxa = {one.name: own for one, own in zip(ranks, cells, strict=True)}
    notes = [note for _, own in found for note in own]
    return pieces, np.arange(len(pieces)) // len(parts), taxa, notes


def _shared(described: Mapping[str, Sequence[str]], rows: Mapping[str, Array]) -> Columns:
    """The columns in which the members of each assemblage agree."""
    first = [own[0] for own in rows.values()]
    members = np.concatenate(list(rows.values()))
    leaders = np.repeat(first, [len(own) for own in rows.values()])
    columns = {column: np.array(texts, dtype=object) for column, texts in described.items()}
    return {
        column: dict(zip(rows, cells[first], strict=True))
        for column, cells in columns.items()
        if (cells[members] == cells[leaders]).all()
    }


def _traced(survey: Survey, samples: Array, rows: Mapping[str, Any]) -> Survey:
    """The survey whose origins list the new assemblages that they have a part in."""
    owner = {name: i for i, origin in enumerate(survey.origins) for name in origin.assemblages}
    held: list[list[str]] = [[] for _ in survey.origins]
    for title, own in rows.items():
        for index in {owner[name] for name in samples[own] if name in owner}:
            held[index].append(title)
    origins = zip(survey.origins, held, strict=True)
    return evolve(survey, origins=tuple(evolve(o, assemblages=tuple(own)) for o, own in origins))


def _only_named(survey: Survey, columns: Sequence[Column], source: Mapping[str, str]) -> Survey:
    """Data without matched species cannot be added up, so each group must be one sample."""
    old = survey.names
    for column in columns:
        refuse_blanks(column.name, [name for name in old if not column.cells.get(name)], "group")
    keys = [(source.get(name, ""), "/".join(one.cells[name] for one in columns)) for name in old]
    (key, times), *_ = Counter(keys).most_common(1)
    if times > 1:
        several = list_some(name for name, own in zip(old, keys, strict=True) if own == key)
        raise InputError(
            f"`group=` cannot add up {several}, as their species cannot be matched by name. "
            "To compare samples without pooling them, use `by=`."
        )
    new = dict(zip(old, unique_names(keys), strict=True))
    rows = {title: np.array([row]) for row, title in enumerate(new.values())}
    metadata = survey.side.get("metadata", {})
    described = {column: [own.get(name, "") for name in old] for column, own in metadata.items()}
    parts = [renamed(part, [new[name] for name in part_names(part)]) for part in survey.parts]
    survey = _traced(evolve(survey, parts=parts), np.array(old, dtype=object), rows)
    survey = with_side(survey, metadata=_shared(described, rows))
    return with_study(survey, group=tuple(column.name for column in columns))
