"""Tables of species × samples, either way round."""

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from unseen_core import Array, InputError, Source, list_some
from unseen_formats import margins, words
from unseen_formats.assemblages import Counts
from unseen_formats.cell_values import CellValues
from unseen_formats.choices import Choices, species_columns
from unseen_formats.grid import Grid, scan
from unseen_formats.matrices import turned
from unseen_formats.orientation import species_side
from unseen_formats.table import Table

Scanner: TypeAlias = Callable[[Table, Collection[int], Collection[int]], Grid]


def read_counts(source: Source, table: Table, choices: Choices, scanner: Scanner = scan) -> Counts:
    """Sort labels, counts and other columns apart, and turn the counts to samples × species."""
    sheet = table.sheet
    group = table.find(source.group, "--group") if source.group else None
    labelling = _label_columns(table, choices, group)
    texts = [*labelling, *([] if group is None or group in labelling else [group])]
    offered = _offered(table, choices, texts, named=bool(labelling))
    grid = scanner(table, texts, np.flatnonzero(offered).tolist())
    if not grid.lines:
        raise InputError("there is nothing under the header. Check that the export finished.")
    parts = zip(*(grid.labels[column] for column in labelling), strict=True)
    labels = [" ".join(filter(None, own)) for own in parts] if labelling else None
    rows = _rows_in_use(table, grid, labels, choices, int(np.flatnonzero(offered).max(initial=-1)))
    cells = CellValues(table, grid, offered, rows)
    if any(table.header):
        cells.counted &= cells.filled | np.array([bool(name) for name in table.header])
    elif labelling:
        sheet.note("no-header", "It has no header, so its first row was read as data.")
    _tell_of_others(table, texts, cells.counted, choices)
    margins.refuse_measurements(sheet, choices, _chosen(table.header, cells.counted) or [])
    excused = [margins.is_units(name) for name in [*(labels or [""] * len(rows)), *table.header]]
    matrix = cells.matrix(np.array(excused), presences=source.kind == "incidence")
    columns = cells.counted
    rows, columns = margins.without_totals(
        sheet, choices, matrix, labels, table.header, rows, columns
    )
    _refuse_unlabelled(table, grid, matrix, labels, rows, columns)
    if labels is not None:
        rows &= np.array([bool(label) for label in labels])
    matrix = matrix[:, np.flatnonzero(columns)] if not columns.all() else matrix
    matrix = matrix[np.flatnonzero(rows)] if not rows.all() else matrix
    labels, header = _chosen(labels, rows), _chosen(table.header, columns)
    header = header if header and any(header) else None
    corner = table.header[labelling[-1]] if labelling else ""
    side = species_side(source, matrix.shape, corner, labels, header)
    if side == "rows":
        if group is not None:
            raise InputError("--group needs the sampling units in rows. Turn the table round.")
        margins.refuse_measurements(sheet, choices, labels or [])
        if header and len(header) == 1 and words.key(header[0]) in words.COUNT | words.LONE_COUNT:
            header = None
        return margins.with_units(Counts(turned(matrix), header, labels, side), choices)
    groups = None if group is None else _groups(table, grid, group, rows)
    return margins.with_units(Counts(matrix, labels, header, side, groups=groups), choices)


def _chosen(labels: list[str] | None, which: Array) -> list[str] | None:
    return labels and [label for label, use in zip(labels, which.tolist(), strict=True) if use]


def _label_columns(table: Table, choices: Choices, group: int | None) -> list[int]:
    species = species_columns(table, choices)
    if species and group is None:
        return species
    free = [
        column
        for column, name in enumerate(table.header)
        if not choices.settles(name) and table.keys[column] not in words.REMARKS
    ]
    ends = [i for i in dict.fromkeys([*free[:20], *free[-5:]]) if table.sample(i)]
    # "plot.no" names the plots in a first column, and gives T in any other.
    places = [i for i in ends if table.keys[i] in words.PLACE and not _gives_units(table, i, ends)]
    if places:
        own = next((i for i in places if _is_distinct(table.sample(i))), None)
        return places if own is None else [own]
    marks = words.PRESENT | words.ABSENT
    text = [
        i
        for i in ends
        if not table.is_numeric(i) and any(c.casefold() not in marks for c in table.sample(i))
    ]
    if not ends:
        return []
    first = ends[0]
    numbered = any(table.header) and (
        not table.header[first]
        or table.keys[first] in words.DESCRIPTION
        or _is_running(table.sample(first))
    )
    named = [i for i in text if i != group and _is_distinct(table.sample(i))]
    if numbered and first not in text:
        # R and pandas number the rows, and the names then come next.
        following = [i for i in named if i in ends[:2] and table.keys[i] != "date"]
        return following or [first]
    return [first] if first in text and first != group else (named or text)[:1]


def _gives_units(table: Table, column: int, columns: list[int]) -> bool:
    return table.keys[column] in words.UNITS and column != columns[0]


def _is_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def _is_running(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
    return len(numbers) == len(cells) > 5 and all(b == a + 1 for a, b in pairwise(numbers))


def _offered(table: Table, choices: Choices, texts: list[int], *, named: bool) -> Array:
    """The columns that may hold counts, going by their headers."""
    describing = words.DESCRIPTION | words.SPECIES
    if named and table.keys[texts[0]] not in words.SPECIES:
        describing |= words.PLACE - words.UNITS
    offered = np.array(
        [
            not choices.drops(name) and (key not in describing or choices.settles(name))
            for name, key in zip(table.header, table.keys, strict=True)
        ]
    )
    offered[texts] = False
    numbering = table.sample(0)
    if named and any(table.header) and not table.header[0] and _is_distinct(numbering):
        offered[0] = False
    return offered


def _rows_in_use(
    table: Table, grid: Grid, labels: list[str] | None, choices: Choices, last_count: int
) -> Array:
    """All rows but the dropped ones and the footnotes. Other rows that lack cells are refused."""
    sheet, height = table.sheet, len(grid.lines)
    rows = np.ones(height, bool)
    if labels and choices.drop:
        rows &= ~np.array([choices.drops(label) for label in labels])
    known = {name.casefold() for name in (*table.header, *(labels or ()))}
    unknown = [name for name in (*choices.drop, *choices.keep) if name.casefold() not in known]
    if unknown:
        raise InputError(f"no row or column is called {list_some(unknown)}. Check the option.")
    short = {row: n for row, n in grid.short_rows.items() if n <= last_count and rows[row]}
    end = height
    while end > 1 and short.get(end - 1) == 1 and labels:
        end -= 1
    apart = end < height and grid.lines[end] > grid.lines[end - 1] + 1
    lacking = sum(last_count + 1 - n for n in short.values())
    leaves_zeros_out = grid.empty_cells > lacking
    if height - 1 in short and not apart:
        sheet.refuse_if_cut_short(grid.lines[-1])
    if labels and end < height and (apart or not leaves_zeros_out):
        rows[end:] = False
        shown = list_some((repr(label[:40]) for label in labels[end:]), 2)
        sheet.note("footer-rows", f"Left out what stands below the table: {shown}.")
    wrong = [row for row in short if rows[row]]
    if wrong and not leaves_zeros_out:
        raise InputError(
            f"{sheet.place(grid.lines[wrong[0]])} has {short[wrong[0]]:,} of the table's "
            f"{table.width:,} cells. Complete it, with 0 where nothing was found, or delete it."
        )
    return rows


def _tell_of_others(table: Table, texts: list[int], counted: Array, choices: Choices) -> None:
    others = [
        table.name(column)
        for column in np.flatnonzero(~counted).tolist()
        if column not in texts and (table.header[column] or table.sample(column))
    ]
    if not counted.any():
        raise InputError(
            f"no column holds counts ({list_some(filter(None, table.header)) or 'no header'}). "
            "For one record a row, call the column of names species; if the cells were not told "
            f"apart, add {table.sheet.option('delimiter', 'semicolon')} or the like."
        )
    if others := [name for name in others if not choices.drops(name)]:
        table.sheet.note("ignored-columns", f"Left out what holds no counts: {list_some(others)}.")


def _refuse_unlabelled(
    table: Table, grid: Grid, matrix: Any, labels: list[str] | None, rows: Array, columns: Array
) -> None:
    if labels and "" in labels:
        blank = np.array([not label for label in labels]) & rows & (matrix.sum(axis=1) > 0)
        if blank.any():
            raise InputError(
                f"{table.sheet.place(grid.lines[int(np.argmax(blank))])} has counts but no label. "
                "Fill it in (also under merged cells), or delete the row."
            )
    blank = np.array([not name for name in table.header]) & columns
    if any(table.header) and blank.any():
        raise InputError(
            f"column {np.argmax(blank) + 1} has numbers but no header. Name it (also under merged "
            "cells), or delete it."
        )


def _groups(table: Table, grid: Grid, column: int, rows: Array) -> list[str] | None:
    for row in np.flatnonzero(rows).tolist():
        if not grid.labels[column][row]:
            raise InputError(
                f"{table.place(grid.lines[row], column)}: the group is missing. Fill it in, also "
                "under merged cells."
            )
    return _chosen(grid.labels[column], rows)
