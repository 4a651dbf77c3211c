"""Long tables: one record a row, with a species and perhaps a site, a unit and a count."""

import numpy as np
from attrs import frozen

from unseen_core import Array, InputError, Reading, Source, SpeciesCounts, list_some
from unseen_formats import words
from unseen_formats.assemblages import plural, refuse_options, stated_kind
from unseen_formats.choices import Choices, species_columns
from unseen_formats.columns import Column, Records
from unseen_formats.numerals import is_number
from unseen_formats.sightings import tally_sightings
from unseen_formats.table import Table
from unseen_formats.wide_columns import numbers_rows


@frozen
class Roles:
    """Which columns hold what. Without `species`, each row is one unnamed species."""

    species: list[int]
    site: int | None
    unit: list[int]
    count: list[int]
    size: int | None

    @property
    def columns(self) -> set[int]:
        single = [column for column in (self.site, self.size) if column is not None]
        return {*self.species, *self.unit, *self.count, *single}


def find_roles(source: Source, table: Table, choices: Choices) -> Roles | None:
    """The roles of a long table's columns, or None if the table is a wide one."""
    if source.species_in == "columns" and not (choices.count or choices.unit):
        return None
    species = species_columns(table, choices)
    given = [table.find(source.group, "--group")] if source.group else []
    units = [table.find(name, "unit") for name in choices.unit]
    counted = [table.find(name, "count") for name in choices.count]
    taken = {*species, *given, *units, *counted}

    def named(names: frozenset[str]) -> list[int]:
        found = [i for i in table.named(names) if not _names_an_assemblage(table, i, species)]
        return [i for i in found if i not in taken and not choices.settles(table.header[i])]

    count = counted or (named(words.COUNT) or named(words.PRESENCE))[:1]
    site = (given or named(words.SITE))[:1]
    size = [i for i in named(words.UNITS - words.UNIT) if table.is_numeric(i)][:1]
    units = units or named(words.UNIT)
    known = words.DESCRIPTION | words.MEASUREMENT | words.SPECIES | words.PLACE
    unknown = [
        column
        for column in range(min(table.width, 200))
        if (table.keys[column] not in known or _names_an_assemblage(table, column, species))
        and column not in (*taken, *count, *size)
        and not choices.drops(table.header[column])
        and (column or (table.header[0] and not numbers_rows(table, 0)))
        and _may_be_counts(table, column)
    ]
    placed = bool(site or units or named(words.SAMPLE))
    if not count and placed and len(unknown) == 1 and table.keys[unknown[0]] in words.LONE_COUNT:
        count, unknown = unknown, []
    if not site and count and not choices.unit and source.kind != "incidence":
        site = named(words.SAMPLE)[:1] if table.keys[count[0]] not in words.PRESENCE else []
    units = units or [column for column in named(words.SAMPLE) if column not in site]
    roles = Roles(species, _only(site), units, count, _only(size))
    if roles.site in species:
        raise InputError("--group names the column of species. Name a column of sites instead.")
    if not species:
        repeats = site and len(set(table.sample(site[0]))) < len(table.sample(site[0]))
        if count and (counted or (site and (repeats or given) and not unknown)):
            return roles
        if choices.unit:
            raise InputError(
                f"no column is called species. Name it: {table.sheet.option('species', 'COLUMN')}."
            )
        return None
    if not placed and not counted:
        # A lone column of counts reads the same either way, and wide tables check more.
        measured = any(not choices.drops(table.header[i]) for i in table.named(words.MEASUREMENT))
        wide = count or unknown or size or measured or not _is_list(table, species, choices)
        return None if wide else roles
    if not count:
        _refuse_doubt(table, roles, unknown, settled=bool(given or choices.unit))
    return roles


def _names_an_assemblage(table: Table, column: int, species: list[int]) -> bool:
    """Numbers under "traps", or under "sample" in a list of species, are counts."""
    key = table.keys[column]
    if not species or key not in words.PLACE or not table.is_numeric(column):
        return False
    listed = table.sample(species[-1])
    return key[-1] == "s" or (
        key == "sample" and len(set(listed)) == len(listed) and column > species[0]
    )


def _only(columns: list[int]) -> int | None:
    return columns[0] if columns else None


def _may_be_counts(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return any(map(is_number, cells)) or (bool(cells) and set(cells) <= {"x", "X", "+"})


def _is_list(table: Table, species: list[int], choices: Choices) -> bool:
    """Whether no other column can be a sample."""
    no_text = words.PRESENT | words.ABSENT | words.MISSING
    return not any(
        name
        and table.keys[column] not in words.DESCRIPTION | words.SPECIES
        and not choices.drops(name)
        and all(cell.casefold() in no_text or words.is_error(cell) for cell in table.sample(column))
        for column, name in enumerate(table.header)
        if column not in species
    )


def _refuse_doubt(table: Table, roles: Roles, unknown: list[int], *, settled: bool) -> None:
    option = table.sheet.option
    if unknown:
        names = [table.name(column) for column in unknown]
        raise InputError(
            f"each row looks like one record, but it is unclear what the numbers under "
            f"{list_some(names)} are. Name the column of counts ({option('count', names[0])}), "
            f"leave them out (drop={','.join(names[:9])}), or, if they are samples, drop "
            f"{list_some(table.name(i) for i in sorted(roles.columns - set(roles.species)))}."
        )
    others, listed = roles.columns - set(roles.species), table.sample(roles.species[-1])
    if len(others) == 1 and not settled and len(set(listed)) == len(listed):
        column = others.pop()
        if table.is_numeric(column) and column > roles.species[0]:
            name = table.name(column)
            as_place = option("unit", name) if roles.unit else f"--group {name}"
            raise InputError(
                f"the numbers under {name} may be counts or name places. Say which: "
                f"{option('count', name)}, or {as_place}."
            )


def read_records(source: Source, table: Table, roles: Roles, choices: Choices) -> Reading:
    """Sum the records for each site, or note in which units each species was found."""
    sheet = table.sheet
    records = Records(table, roles.columns)
    presences = not roles.count or table.keys[roles.count[0]] in words.PRESENCE
    incidence = bool(roles.unit) and (
        source.kind == "incidence"
        or (not source.kind and (presences or bool(choices.unit or source.units)))
    )
    if not roles.count and not roles.unit and stated_kind(source) == "incidence":
        sheet.note("rows-as-detections", "Each row was counted as one sampling unit's detection.")
    if incidence:
        stated_kind(source)
    used = _without_total(records, roles)
    amounts = used.astype(np.float64)
    if roles.count:
        amounts = np.sum(
            [records.counts(i, used, marks=incidence or presences) for i in roles.count], axis=0
        )
        empty = used & ~np.any([records[column].where(bool) for column in roles.count], axis=0)
        if roles.species and (empty := empty & records[roles.species[-1]].where(bool)).any():
            sheet.note("empty-counts", f"Took {plural(int(empty.sum()), 'empty count')} as 0.")
    for column in [*([] if roles.site is None else [roles.site]), *(roles.unit * incidence)]:
        missing = used & ~records[column].where(bool)
        records.refuse(missing, column, "the cell is empty. Fill it in, also under merged cells.")
    ignored = [
        name
        for column, name in enumerate(table.header)
        if name and column not in roles.columns and not choices.drops(name)
    ]
    if ignored:
        sheet.note(
            "ignored-columns",
            f"Left out the columns {list_some(ignored)}. One of them can name the assemblages "
            f"(--group COLUMN) or the sampling units ({sheet.option('unit', 'COLUMN')}).",
        )
    sites = None if roles.site is None else records[roles.site].take(used)
    sizes = None if roles.size is None else unit_numbers(records, roles.size, used, sites)
    if not roles.species:
        return _unnamed(source, amounts[used], sites, sizes, table)
    species = records[roles.species[-1]]
    if len(roles.species) > 1:
        species = records[roles.species[0]].joined(species, lambda a, b: b and f"{a} {b}".strip())
    choices.check_names([*table.header, *species.texts])
    species = species.mapped(lambda name: "" if choices.drops(name) else name)
    if nameless := int((~species.where(bool) & (amounts > 0)).sum()):
        kept = " Their units still count toward T." * incidence
        sheet.note("no-species", f"Left out {plural(nameless, 'record')} without a species.{kept}")
    return tally_sightings(
        source,
        sheet.notes,
        species=species.take(used),
        amounts=amounts[used],
        sites=sites,
        units=records.joined(roles.unit).take(used) if incidence else None,
        sizes=sizes,
    )


def _is_total(cell: str) -> bool:
    return words.is_summary(cell) and "all" not in words.key(cell).split()


def _without_total(records: Records, roles: Roles) -> Array:
    """Mark every record but a last one that is called a total."""
    used = np.ones(len(records), bool)
    for column in roles.columns - set(roles.count):
        totals = records[column].where(_is_total)
        if not totals.any():
            continue
        remedy = "{} looks like a sum, but is not that of all the rows above. Delete or rename it."
        records.refuse(totals[:-1], column, remedy)
        for counted in roles.count:
            counts = records.counts(counted, used, marks=True)
            records.refuse(totals & (counts[-1] not in (0, counts[:-1].sum())), column, remedy)
        records.table.sheet.note("total-dropped", f"Left out the last row, {records[column][-1]}.")
        return ~totals
    return used


def unit_numbers(records: Records, column: int, used: Array, sites: Column | None) -> Array:
    """Each site's T, from a column that repeats it in every row; 0 where it is empty."""
    given = records.counts(column, used)
    site = np.zeros(len(given), np.int64)
    if sites:
        site[used] = sites.codes
    sizes = np.zeros(len(sites.texts) if sites else 1)
    np.maximum.at(sizes, site, given)
    differs = (given > 0) & (given != sizes[site])
    records.refuse(differs, column, "{} differs from T in the assemblage's other rows. Correct it.")
    return sizes


def _unnamed(
    source: Source, counts: Array, sites: Column | None, sizes: Array | None, table: Table
) -> Reading:
    sites = sites or Column.constant(source.name, len(counts))
    kind = stated_kind(source)
    if sizes is not None and (source.units or source.kind not in (None, "incidence")):
        refuse_options(source, "the table gives its own numbers of sampling units", "units", "kind")
    order = np.argsort(sites.codes, kind="stable")
    parts = np.split(counts[order], np.cumsum(np.bincount(sites.codes))[:-1])
    given = [source.units] * len(parts) if sizes is None else [size or None for size in sizes]
    data = [
        SpeciesCounts(own, kind="incidence" if size else kind, size=size, name=name)
        for name, own, size in zip(sites.texts, parts, given, strict=True)
    ]
    kinds = " and ".join(sorted({one.kind for one in data})).replace("ence", "ence frequencies")
    text = (
        f"{len(counts):,} counts of unnamed species in {plural(len(data), 'assemblage')}, {kinds}"
    )
    return Reading(data, text, notes=table.sheet.notes)
