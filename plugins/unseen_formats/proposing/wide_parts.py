"""The parts of a wide table: its labels, the columns that may hold counts, and its body."""

import numpy as np

from unseen_core import Array, InputError, list_some
from unseen_formats.proposing.draft import Draft
from unseen_formats.tabular import vocabulary
from unseen_formats.tabular.glance import REPEATED, Sort, sort_of
from unseen_formats.tabular.table import marked_lines
from unseen_formats.tabular.wide_cells import Grid

_DESCRIBING_ROWS = vocabulary.REMARKS | {"date", "time"}


def label_columns(draft: Draft) -> list[int]:
    """The columns that together name each row."""
    for role in draft.given & {"species", "site"}:
        return draft.roles[role]
    table, columns, keys = draft.table, draft.columns, draft.table.keys
    free = [i for i in draft.free() if keys[i] not in vocabulary.REMARKS and i not in draft.kept]
    ends = [i for i in dict.fromkeys([*free[:20], *free[-5:]]) if columns[i].filled]
    # "plot.no" names the plots in a first column, and gives T in any other.
    places = [
        i
        for i in ends
        if keys[i] in vocabulary.PLACE - vocabulary.UNITS
        or (i == ends[0] and keys[i] in vocabulary.PLACE)
    ]
    latin = sum(map(vocabulary.looks_latin, table.header[-200:]))
    across = draft.source.species_in == "columns" or latin > 2
    if (species := draft.species_by_header()) and not (places and across):
        return species
    if places:
        return next(([i] for i in places if columns[i].variety == 1), places)
    if not ends:
        return []
    first = ends[0]
    text = [i for i in ends if Sort.TEXT in columns[i].sorts and not columns[i].is_numeric]
    text = [i for i in text if i not in draft.grouping] or text
    named = [i for i in text if columns[i].variety > 0.9 and i not in draft.grouping]
    taxa = [i for i in text if not across and columns[i].share(vocabulary.looks_like_species) > 0.5]
    if first in text:
        varied = columns[first].variety > (0.99 if taxa else REPEATED)
        return [first] if varied else (taxa or named or text)[:1]
    numbered = keys[first] in vocabulary.DESCRIPTION | {""} or draft.numbers_rows(first)
    if numbered and any(table.header):
        # R and pandas number the rows, and the names then come next.
        following = [i for i in named if i in ends[:2] and keys[i] != "date"]
        return (following or taxa or [first])[:1]
    identifies = set(keys[first].split()) & (vocabulary.PLACE | {"id", "no", "nr", "year"})
    if identifies and columns[first].variety == 1 and len(ends) > 2 and not named:
        return [first]
    return (taxa or named or text)[:1]


def offered_columns(draft: Draft, labelling: list[int]) -> list[int]:
    """The columns that may hold counts, going by their headers and their first cells."""
    if "counts" in draft.roles:
        given = draft.roles["counts"] + draft.roles.get("size", [])
        return [column for column in given if column not in draft.dropped]
    table, columns, keys = draft.table, draft.columns, draft.table.keys
    describing = vocabulary.DESCRIPTION | vocabulary.SPECIES
    if labelling and keys[labelling[0]] not in vocabulary.SPECIES:
        describing |= vocabulary.PLACE - vocabulary.UNITS
    unheaded = any(table.header) and not table.header[0] and columns[0].variety == 1
    named = (i for i in draft.described.values() if not vocabulary.looks_latin(table.header[i]))
    skipped = {*labelling, *draft.grouping, *named}
    skipped |= {0} if labelling and (unheaded or draft.numbers_rows(0)) else set()
    free = [
        i
        for i in draft.free()
        if not (i in skipped or keys[i] in describing or keys[i].endswith(" key"))
    ]
    numeric = {i for i in free if columns[i].sorts & {Sort.NUMBER, Sort.ERROR}}
    others = [i for i in free if i not in numeric and columns[i].values - {"-", "–", "—"}]
    coded = [i for i in others if columns[i].is_coded]
    marked = {i for i in others if not columns[i].is_text}
    codes = [columns[i].values for i in coded]
    in_common = len(set().union(*codes)) < sum(map(len, codes))
    if len(coded) > max(1, len(numeric)) and (in_common or draft.kind == "incidence"):
        marked |= set(coded)
    elif len(numeric) >= len(marked):
        # Among columns of numbers, one of yes and no is a trait, such as "native".
        presences = draft.kind == "incidence"
        marked = {i for i in marked if presences and max(map(len, columns[i].values)) == 1}
    return sorted({*free} - {*others} | marked | draft.kept | {*draft.roles.get("size", ())})


def body_rows(draft: Draft, grid: Grid, labels: list[str], offered: list[int]) -> Array:
    """All rows but the dropped ones, descriptions and footnotes. Short rows are refused."""
    table, sheet, choices = draft.table, draft.table.sheet, draft.choices
    rows = marked_lines(table.lines, np.asarray(grid.lines))
    if choices.drop or choices.keep:
        choices.check_names(table, labels)
        rows &= ~np.array([choices.drops(label) for label in labels] or False)
    worded = _worded_rows(grid, len(offered))
    for row, label in enumerate(labels):
        describes = row < worded or vocabulary.is_one_of(label, _DESCRIBING_ROWS)
        if describes and not choices.keeps(label):
            rows[row] = False
            sheet.note("ignored-rows", f"Left out the row {label or grid.lines[row]}.")
    _leave_out_footnotes(draft, grid, labels, rows, max(offered, default=-1))
    return rows


def _worded_rows(grid: Grid, width: int) -> int:
    """How many rows under the header hold only words, such as the samples' habitats."""
    row, _, code = grid.others()
    top, texts = row < 10, list(grid.texts)
    words = [sort_of(texts[own].strip()) == Sort.TEXT for own in code[top].tolist()]
    filled = np.bincount(row[top][np.array(words, bool)], minlength=11)
    count = int(np.argmin(filled == width))
    return count if width > 1 and grid.bare.max() >= count else 0


def _leave_out_footnotes(
    draft: Draft, grid: Grid, labels: list[str], rows: Array, last_count: int
) -> None:
    sheet, height = draft.table.sheet, len(grid.lines)
    short = {row: n for row, n in grid.short_rows.items() if n <= last_count and rows[row]}
    end = height
    while end > 1 and end - 1 in grid.lone_labels and labels and not draft.table.lines:
        end -= 1
    # Remarks stand below a gap; without one, only a row that lacks its cells can be a remark.
    gaps = [row for row in range(end, height) if grid.lines[row] > grid.lines[row - 1] + 1]
    end = gaps[0] if gaps else next((row for row in range(end, height) if row in short), height)
    leaves_zeros_out = grid.empty_cells > sum(last_count + 1 - n for n in short.values())
    if height - 1 in short and not gaps:
        sheet.refuse_if_cut_short(grid.lines[-1])
    if end < height and (gaps or not leaves_zeros_out):
        rows[end:] = False
        shown = list_some((repr(label[:40]) for label in labels[end:]), 2)
        sheet.note("footer-rows", f"Left out what stands below the table: {shown}.")
    wrong = [row for row in short if rows[row] and (not labels or labels[row])]
    if wrong and not leaves_zeros_out:
        raise InputError(
            f"{sheet.place(grid.lines[wrong[0]])} has {short[wrong[0]]:,} of the table's "
            f"{draft.table.width:,} cells. Complete it with 0, or delete it."
        )
