"""Joining the files of metadata and taxonomy to the samples and species that were read."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from unseen.reading.columns import Labels, find, species_of
from unseen.reading.combining import loose_note
from unseen.reading.request import Request
from unseen.reading.study import Columns, with_side
from unseen.reading.taxa import is_rank
from unseen_core import InputError, Notice, Survey, list_some, loose_name, match_names


def joined_metadata(survey: Survey, request: Request, excused: Collection[str]) -> Survey:
    """The survey with the metadata's rows. Only `excused` samples may do without one."""
    table = request.metadata or {}
    ids = _ids(table)
    tries = [
        (own, _matches(list(dict.fromkeys(own.values())), ids)) for own in _keys(survey, request)
    ]
    keys, found = min(tries, key=lambda one: 1 - len(one[1]) / len(set(one[0].values())))
    lacking = [key for name, key in keys.items() if key not in found and name not in excused]
    if lacking:
        raise _no_row(list(dict.fromkeys(lacking)), _others(ids, found), bool(found))
    notes = loose_note(found, "sample ids")
    if unused := _others(ids, found):
        message = f"Rows of the metadata without a sample were ignored: {list_some(unused)}."
        notes.append(Notice("unused-metadata", message))
    rows = {name: found[key] for name, key in keys.items() if key in found}
    return with_side(survey, notes, metadata=_joined(survey.side.get("metadata", {}), table, rows))


def joined_taxonomy(survey: Survey, request: Request) -> Survey:
    """The survey with the taxonomy's rows. A species without one is unassigned."""
    table, species = request.taxonomy or {}, species_of(survey)
    ids = _ids(table)
    found = _matches(species, ids)
    if not found:
        have = f"the species are {list_some(species, 3)}" if species else "no species has a name"
        raise InputError(
            f"`taxonomy=` fits no species: its first column has {list_some(ids, 3)}, but {have}. "
            "Name the species alike in both."
        )
    notes = loose_note(found, "species names")
    if lacking := [name for name in species if name not in found]:
        message = f"The taxonomy has no row for these species: {list_some(lacking)}."
        notes.append(Notice("unlisted-species", message))
    own = Labels(survey).taxonomy
    if any(map(is_rank, table)):
        # Two classifications must not be mixed in one lineage.
        own = {column: cells for column, cells in own.items() if not is_rank(column)}
    return with_side(survey, notes, taxonomy=_joined(own, table, found))


def _ids(table: Columns) -> list[str]:
    return list(dict.fromkeys(name for cells in table.values() for name in cells))


def _others(ids: Sequence[str], found: Mapping[str, str]) -> list[str]:
    used = set(found.values())
    return [name for name in ids if name not in used]


def _keys(survey: Survey, request: Request) -> Iterator[Mapping[str, str]]:
    """What the metadata's ids may name: the samples, their units, or the groups that they form."""
    labels = Labels(survey)
    yield {name: name for name in survey.names}
    if labels.units:
        yield {key: key for name in survey.names for key in labels.units.get(name, [name])}
    for name in request.group_columns(labels.metadata):
        if (column := find(name.strip(), labels.metadata)) and labels.metadata[column]:
            yield labels.metadata[column]


def _matches(names: Sequence[str], ids: Sequence[str]) -> dict[str, str]:
    places = match_names(names, ids).tolist()
    return {name: ids[place] for name, place in zip(names, places, strict=True) if place >= 0}


def _joined(own: Columns, table: Columns, rows: Mapping[str, str]) -> Columns:
    """The file's columns under the survey's names, and after them the survey's other columns."""
    joined = {
        column: {name: cells.get(row, "") for name, row in rows.items()}
        for column, cells in table.items()
    }
    return {**joined, **{name: cells for name, cells in own.items() if not find(name, joined)}}


def _no_row(lacking: Sequence[str], unused: Sequence[str], some_fit: bool) -> InputError:
    def bare(name: str) -> str:
        """Without what spreadsheets and R do to ids: lose zeros, add an X, turn - into a dot."""
        return re.sub(r"^x(?=\d)|(?<!\d)0+(?=\d)|\W", "", loose_name(name).removesuffix(" 0"))

    near = {bare(name): name for name in unused}
    twin = next((name for name in lacking if bare(name) in near), None)
    if twin:
        advice = f"Ids are text, so its {near[bare(twin)]!r} is not {twin!r}: spell them alike."
    elif some_fit:
        advice = f"Add one, or leave a sample out with `where={f'sample!={lacking[0]}'!r}`."
    else:
        advice = f"Its first column must name the samples, but has {list_some(unused, 3)}."
    return InputError(f"`metadata=` has no row for {list_some(lacking)}. {advice}")
