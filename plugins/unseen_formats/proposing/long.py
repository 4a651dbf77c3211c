"""Whether each row of a table is one record, and which of its columns hold what."""

from unseen_core import InputError
from unseen_formats.proposing.draft import Draft
from unseen_formats.proposing.guesses import (
    KNOWN,
    MOST_ATTRIBUTES,
    evident_counts,
    likely_counts,
    likely_place,
    likely_species,
    possible_sample_ids,
)
from unseen_formats.tabular import vocabulary
from unseen_formats.tabular.glance import REPEATED, Sort

_OCCASIONS = ("visit", "event", "checklist", "replicate")


def as_records(draft: Draft) -> bool:
    """One record a row. The draft is left as it was if the table is a wide one."""
    said = bool(draft.given & {"count", "unit"}) or draft.given >= {"species", "site"}
    if "counts" in draft.given or (draft.source.species_in == "columns" and not said):
        return False
    before = dict(draft.roles)
    placed = _roles_by_header(draft)
    unknown = _unknown_numbers(draft)
    if not said and _is_wide(draft, unknown, placed):
        draft.roles = before
        return False
    if "species" not in draft.roles:
        _guess_species(draft)
    if draft.roles.get("species") and "count" not in draft.given:
        _guess_count_and_site(draft, placed)
    roles = draft.roles
    if roles.get("species") and roles.get("count") and not (roles.get("size") or "unit" in roles):
        _guess_units(draft)
    if roles.get("unit") and draft.doubts:
        draft.kind = draft.kind or "incidence"
    if roles.get("species"):
        _keep_plots(draft)
        draft.unused_ids = possible_sample_ids(draft)
    return True


def _keep_plots(draft: Draft) -> None:
    """Let a column of plots name the sampling units of abundances, so that they stay apart."""
    roles = draft.roles
    if "unit" in roles or roles.get("size") or draft.source.units or draft.kind == "incidence":
        return
    candidates = draft.named(vocabulary.UNIT) + draft.named(vocabulary.SAMPLE)
    candidates = [
        column
        for column in candidates
        if not _names_an_assemblage(draft, column)
        and draft.columns[column].is_complete
        and not draft.columns[column].has_fractions
    ]
    # Visits to one plot are not independent, so a column of places goes before one of times.
    candidates.sort(key=lambda column: draft.table.keys[column].startswith(_OCCASIONS))
    if candidates:
        roles["unit"] = candidates[:1]
        draft.kind = draft.kind or "abundance"


def _roles_by_header(draft: Draft) -> bool:
    """Take what the headers say. Returns whether any of them names a place."""
    table, source = draft.table, draft.source
    species = draft.settle("species", draft.species_by_header())
    if set(species) & set(table.described(source, labels=False).values()):
        raise InputError("`group=` names the column of species. Name a column of sites instead.")

    def named(names: frozenset[str]) -> list[int]:
        return [i for i in draft.named(names) if not _names_an_assemblage(draft, i)]

    placed = bool(named(vocabulary.PLACE) or draft.roles.get("site") or draft.roles.get("unit"))
    counts = [i for i in named(vocabulary.COUNT) if not (placed and draft.columns[i].is_serial)]
    count = draft.settle("count", (counts or named(vocabulary.PRESENCE))[:1])
    if count:
        draft.settle("species", [i for i in named(frozenset(["name"])) if draft.columns[i].is_text])
    sizes = named(vocabulary.UNITS - vocabulary.UNIT)
    draft.settle("size", [i for i in sizes if draft.columns[i].is_numeric][:1])
    lone = _unknown_numbers(draft)
    if (placed or source.group) and len(lone) == 1 and table.keys[lone[0]] in vocabulary.LONE_COUNT:
        count = draft.settle("count", lone)
    # Units that the user named within groups are not divided further.
    if not (source.group and "unit" in draft.given):
        draft.settle("site", named(vocabulary.SITE)[:1])
    counted = count and table.keys[count[0]] not in vocabulary.PRESENCE
    if counted and not draft.roles.get("unit") and source.kind != "incidence":
        draft.settle("site", named(vocabulary.SAMPLE)[:1])
    if source.kind == "incidence" or (not source.kind and (source.units or not counted)):
        units = named(vocabulary.UNIT) or named(vocabulary.SAMPLE)
        draft.settle("unit", [i for i in units if i not in draft.grouping] or units)
    return placed


def _names_an_assemblage(draft: Draft, column: int) -> bool:
    """Numbers under "traps", or under "sample" in a list of species, are counts."""
    key, species = draft.table.keys[column], draft.roles.get("species")
    if not species or key not in vocabulary.PLACE or not draft.columns[column].is_numeric:
        return False
    listed = draft.columns[species[-1]].variety == 1
    return key[-1] == "s" or (key == "sample" and listed and column > species[0])


def _unknown_numbers(draft: Draft) -> list[int]:
    """The columns of numbers or marks that nothing explains."""
    table, columns = draft.table, draft.columns
    return [
        i
        for i in draft.free()[: 2 * MOST_ATTRIBUTES]
        if (columns[i].is_numeric or (columns[i].filled and columns[i].filled <= {"x", "X", "+"}))
        and (table.keys[i] not in KNOWN or i in draft.kept or _names_an_assemblage(draft, i))
        and not _is_named_label(draft, i)
        and (i or not draft.numbers_rows(0))
    ]


def _is_named_label(draft: Draft, column: int) -> bool:
    """Say whether the user named this column, and it cannot be the counts of the records."""
    if column in draft.grouping:
        return True
    if column not in draft.described.values():
        return False
    if draft.table.keys[column] in vocabulary.LONE_COUNT:
        return bool(draft.roles.get("count"))
    cells, places = draft.columns[column], draft.places()
    is_label = cells.in_runs or (places and cells.follows(draft.joined(places)))
    return bool(is_label or draft.roles.get("count") or not cells.likeness_to_counts)


def _is_wide(draft: Draft, unknown: list[int], placed: bool) -> bool:
    """Wide tables have a block of counts, and a label that tells the rows apart."""
    table, columns, roles = draft.table, draft.columns, draft.roles
    count, named = roles.get("count"), roles.get("species")
    others = {i for i in draft.free() if table.header[i] or columns[i].filled}
    if named and not count and others <= set(draft.described.values()):
        return False
    if not any(table.header) or len(unknown) > MOST_ATTRIBUTES:
        return not (named and placed and count)
    latin = sum(vocabulary.looks_latin(table.header[i]) for i in unknown)
    if 2 * latin > len(unknown) and (latin > 2 or not (named or count)) and not (named and count):
        return True
    if named and placed:
        return False
    sites = [*roles.get("site", ()), *roles.get("unit", ())]
    if not named and sites and draft.joined(sites).variety == 1:
        return True
    species = named or likely_species(draft)
    if not species:  # Counts of unnamed species, if their sites repeat.
        return not (count and not unknown and (roles.get("site") or draft.source.group))
    labels = draft.joined(species)
    if len(evident_counts(draft, unknown)) == 1 and not draft.source.species_in:
        return False
    # A lone column of counts gives the same sums either way, but only records can be divided.
    dividing = draft.described.values() if len(unknown) < 2 else draft.grouping
    divided = not all(columns[i].follows(labels) for i in dividing)
    if named and divided and labels.variety < 1:
        return False
    if count:  # A lone column of counts reads the same either way, and wide tables check more.
        return not unknown and labels.variety == 1 and not placed
    if not unknown:
        return labels.variety > REPEATED and _may_have_samples(draft)
    block = [i for i in unknown if columns[i].has_zeros]
    if (len(block) > 1 and 2 * len(block) >= len(unknown)) or draft.source.species_in:
        return True
    alone = len(unknown) == 1 and columns[unknown[0]].likeness_to_counts > 0
    if alone and named and not likely_place(draft, labels):
        return True
    return labels.variety > (REPEATED if named and not likely_place(draft, labels) else 0.9)


def _may_have_samples(draft: Draft) -> bool:
    """Without numbers that nothing explains: whether some column has marks, codes or nothing."""
    table, columns = draft.table, draft.columns
    others = (i for i in draft.free() if table.header[i] and table.keys[i] not in KNOWN)
    coded = [i for i in others if columns[i].is_coded]
    marked = any(Sort.TEXT not in columns[i].sorts for i in coded)
    measured = draft.named(vocabulary.MEASUREMENT) or draft.roles.get("size")
    return bool(marked or measured or (len(coded) > 1 and any(columns[i].has_zeros for i in coded)))


def _guess_species(draft: Draft) -> None:
    species, counted = likely_species(draft), draft.roles.get("count")
    if not species and not counted:
        option = draft.table.sheet.option("species", "COLUMN")
        raise InputError(f"no column is called species. Name it: {option}.")
    if not species:
        return
    # Where no name repeats within a site, each row is one species, whatever it is called.
    if counted and draft.places() and draft.joined([*draft.places(), *species]).variety == 1:
        if draft.joined(species).share(vocabulary.looks_like_species) > 0.5:
            draft.roles["species"] = species
        return
    draft.roles["species"] = species
    draft.doubts.append(f"No column is called species; {draft.listed(species)} may name them.")


def _guess_count_and_site(draft: Draft, placed: bool) -> None:
    """Numbers that nothing explains may be the counts, or may name the places."""
    roles, unknown, places = draft.roles, _unknown_numbers(draft), draft.places()
    species, counted = draft.joined(roles["species"]), roles.get("count")
    placed = placed or bool(draft.grouping) or "site" in roles
    if counted and placed:
        return
    site = [] if placed else likely_place(draft, species)
    earlier_doubts = len(draft.doubts)
    if unknown:
        draft.doubts.append(
            "Each row looks like one record, but nothing says what the numbers under "
            f"{draft.listed(unknown)} are."
        )
    elif site and counted and species.joined(draft.columns[site[0]]).variety > 0.9:
        draft.doubts.append(f"The species repeat, once for each {draft.listed(site)}.")
    elif len(places) == 1 and species.variety == 1 and not (draft.given or draft.described):
        numbered = draft.columns[places[0]].is_numeric and places[0] > roles["species"][0]
        draft.doubts += [
            f"The numbers under {draft.listed(places)} may be counts or places."
        ] * numbered
    if draft.doubts:
        draft.settle("site", site)
    if counted and draft.described and set(site) <= set(draft.described.values()):
        # The user has named the only column that could be the site, which answers the question.
        del draft.doubts[earlier_doubts:]
    if counted or not draft.settle("count", likely_counts(draft, species, _unknown_numbers(draft))):
        return
    if not draft.source.kind and not draft.source.units:
        # With counts, plots are summed, as they are under a header that names the counts.
        roles.pop("unit", None)
        draft.settle("site", draft.named(vocabulary.SAMPLE)[:1])


def _guess_units(draft: Draft) -> None:
    """Only sampling units make incidence of counts and of cover."""
    roles, source, (count, *_) = draft.roles, draft.source, draft.roles["count"]
    species, sites = draft.joined(roles["species"]), roles.get("site", [])
    repeats = draft.joined([*roles["species"], *draft.places()]).variety < 1
    frequencies = source.units or draft.table.keys[count] in vocabulary.FREQUENCY
    if (draft.kind == "incidence" or source.units) and (repeats or (sites and not frequencies)):
        cause = "Incidence needs sampling units"
    elif not draft.kind and draft.columns[count].has_fractions:
        cause = f"{draft.listed([count])} holds decimals, so only presences can be read"
    else:
        return
    units = draft.named(vocabulary.UNIT) or likely_place(draft, species, times=True) * repeats
    if units or sites:
        roles |= {"unit": units or sites, "site": sites if units else []}
        draft.doubts.append(f"{cause}; {draft.listed(units or sites)} may name the units.")
        draft.kind = "incidence"
