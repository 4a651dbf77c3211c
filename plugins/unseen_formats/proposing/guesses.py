"""Which columns of records are likely the species, the place and the count, by their cells alone.

These only fill in a proposal: the reader stops before it relies on one.
"""

import numpy as np

from unseen_formats.proposing.draft import Draft
from unseen_formats.tabular import vocabulary
from unseen_formats.tabular.glance import REPEATED, Glance, Sort, sort_of

# No more columns than this are compared with each other.
MOST_ATTRIBUTES = 200
KNOWN = vocabulary.DESCRIPTION | vocabulary.MEASUREMENT | vocabulary.SPECIES | vocabulary.PLACE
_LABELS = frozenset(["name", "code", "label", "id", "tag", "sequence"])


_ID_WORDS = vocabulary.PLACE | {"id"}
_NO_SAMPLE_IDS = (
    vocabulary.RANK
    | vocabulary.REMARKS
    | vocabulary.MEASUREMENT
    | vocabulary.SPECIES
    | {"sex", "age", "stage", "life stage", "caste", "status"}
)


def likely_species(draft: Draft) -> list[int]:
    """Latin names or sequences; else the most varied text that is no place and no date."""
    columns, keys = draft.columns, draft.table.keys
    places = draft.places()
    texts = [
        i
        for i in draft.free()[:MOST_ATTRIBUTES]
        if columns[i].is_text
        and i not in (*places, *draft.described.values())
        and keys[i] not in KNOWN - vocabulary.RANK - _LABELS
        and columns[i].share(vocabulary.looks_like_place) < 0.5
        and not (places and columns[i].follows(draft.joined(places)))
    ]
    latin = [i for i in texts if columns[i].share(vocabulary.looks_like_species_or_family) > 0.5]
    if not latin and not places and columns[0].is_text and columns[0].variety == 1:
        return [0] * (0 in texts)
    if not latin and len(texts) == 1 and not places and not draft.roles.get("count"):
        return texts * (columns[texts[0]].variety == 1)  # Or else it names places, visited twice.

    def variety(i: int) -> float:
        """Places tend to stand in runs, to be numbered, and to be called ids."""
        numbered = not latin and columns[i].share(lambda cell: cell[-1].isdigit()) > 0.5
        return len(columns[i].values) * 0.5 ** (
            columns[i].in_runs + numbered + 2 * (keys[i] == "id")
        )

    return sorted(latin or texts, key=variety, reverse=True)[:1]


def likely_place(draft: Draft, species: Glance, *, times: bool = False) -> list[int]:
    """The column that best tells a species' records apart, if need be by their `times`."""
    keys, ranking = draft.table.keys, {}
    within = species.joined(draft.joined(draft.places())) if draft.places() else species
    numbers = sum(column.is_numeric for column in draft.columns[:MOST_ATTRIBUTES])
    for i in draft.free()[:MOST_ATTRIBUTES]:
        own = draft.columns[i]
        named = any(word.startswith(tuple(vocabulary.PLACE)) for word in keys[i].split())
        timed = keys[i] in ("date", "day", "year") or own.share(vocabulary.looks_like_date) > 0.5
        apart = len(own.cells) > 20 and own.variety <= REPEATED and within.joined(own).variety == 1
        if "" in own.cells or own.variety == 1 or (timed and not times):
            continue
        if not (named or timed) and (
            keys[i] in KNOWN - _LABELS
            or within.variety == 1
            or len(own.values) == 1
            or not (own.is_text or (own.is_whole and numbers > 1 and (own.in_runs or apart)))
            or (own.follows(species) and (species.in_runs or not own.in_runs))
        ):
            continue
        ranking[i] = not named, -round(within.joined(own).variety, 1), not own.in_runs
    return sorted(ranking, key=ranking.__getitem__)[:1]


def possible_sample_ids(draft: Draft) -> list[int]:
    """Return the unused columns of records that could name samples, the likeliest first."""
    species, keys = draft.joined(draft.roles["species"]), draft.table.keys
    places = [*draft.places(), *draft.described.values()]
    sorted_by = draft.joined(places) if places else None
    records = species.joined(sorted_by) if sorted_by else species
    ranking = {}
    for column in draft.free()[:MOST_ATTRIBUTES]:
        cells = draft.columns[column]
        if column in places or keys[column] in _NO_SAMPLE_IDS or cells.has_fractions:
            continue
        is_repeated = len(cells.values) > 1 and cells.variety < 1 and "" not in cells.cells
        if not is_repeated or (sorted_by and cells.follows(sorted_by)):
            continue
        is_named = not _ID_WORDS.isdisjoint(keys[column].split())
        if cells.follows(species) and not is_named:
            continue
        tells_apart = records.variety < 0.9 and records.joined(cells).variety > 0.9
        if is_named or cells.in_runs or (tells_apart and not cells.is_numeric):
            ranking[column] = (not is_named, not cells.in_runs)
    return sorted(ranking, key=ranking.__getitem__)


def likely_counts(draft: Draft, species: Glance, unknown: list[int]) -> list[int]:
    """Among columns of numbers, the counts; none if each row looks like one individual."""
    columns = draft.columns
    unknown = [i for i in unknown if not (columns[i].is_serial or _is_attribute(draft, i))]
    where = draft.joined(draft.places()) if draft.places() else None
    owners = [own for own in (species, where) if own and own.variety <= REPEATED]
    varying = [
        i
        for i in unknown
        if len(columns[i].values) > 1 and not any(columns[i].follows(own) for own in owners)
    ]
    # Where each species has one row for each place, a row is hardly one individual.
    listed = (species.joined(where) if where else species).variety > 0.9
    whole = [i for i in varying if columns[i].is_whole]
    block = [i for i in whole if columns[i].has_zeros]
    skewed = [i for i in whole if columns[i].likeness_to_counts]
    if not listed:
        skewed = [i for i in skewed if columns[i].is_complete and max(columns[i].numbers()) > 3]
    cover = [i for i in varying if i not in whole and "0" in columns[i].values]
    return (
        evident_counts(draft, unknown)
        or (block if listed and len(block) > 1 else [])
        or sorted(skewed, key=lambda i: -columns[i].likeness_to_counts)[:1]
        or [i for i in cover if columns[i].is_complete and min(columns[i].numbers()) == 0][:1]
        or (whole or varying or unknown * (len(unknown) == 1))[:1] * listed
    )


def _is_attribute(draft: Draft, column: int) -> bool:
    """Counts have no unit of length or weight, and are not mostly unknown."""
    cells = draft.columns[column].cells
    unknown = sum(sort_of(cell) == Sort.MISSING for cell in cells)
    return 2 * unknown > len(cells) or vocabulary.has_unit(draft.table.header[column])


def evident_counts(draft: Draft, unknown: list[int]) -> list[int]:
    """Counts among attributes: their proportions stand beside them, or they alone are skewed."""
    columns = draft.columns
    if not 0 < len(unknown) <= 60:
        return []
    found = _with_shares(draft, unknown)
    if found or len(unknown) < 3 or len(columns[0].cells) < 10:
        return found
    numbers = np.array([columns[i].numbers() for i in unknown])
    spread = numbers.std(axis=1) / np.maximum(abs(numbers.mean(axis=1)), 1e-9)
    counts = [
        i for i, own in zip(unknown, spread, strict=True) if own > 1.2 and columns[i].is_whole
    ]
    measures = [
        i for i in unknown if not columns[i].likeness_to_counts and not columns[i].has_zeros
    ]
    return counts if len(counts) == 1 and 2 * len(measures) > len(unknown) else []


def _with_shares(draft: Draft, unknown: list[int]) -> list[int]:
    """The columns of whole numbers of which another column gives the proportions."""
    columns = draft.columns
    whole = [i for i in [*unknown, *draft.roles.get("count", ())] if columns[i].is_whole]
    parts = [i for i in draft.free() if columns[i].is_numeric and not columns[i].is_whole]
    if not whole:
        return []
    counts = np.array([columns[i].numbers() for i in whole])
    counts /= np.maximum(counts.sum(axis=1, keepdims=True), 1)
    found = set()
    for shares in (np.array(columns[i].numbers()) for i in parts[:60]):
        if 0 < shares.sum() < 101 and np.count_nonzero(shares) > 2:
            shares /= shares.sum()
            error = abs(counts - shares).sum(axis=1)
            if error.min() < 0.1 * min(0.3, abs(shares - shares.mean()).sum()):
                found.add(whole[int(error.argmin())])
    return sorted(found)
