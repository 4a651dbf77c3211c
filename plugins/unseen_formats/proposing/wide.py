"""Which rows and columns of a wide table are counts, and which way round it is."""

from itertools import compress
from typing import Any

import numpy as np

from unseen_core import Array, InputError, list_some
from unseen_formats.assembly.cells import Cells
from unseen_formats.proposing.draft import Draft
from unseen_formats.proposing.margins import Margin
from unseen_formats.proposing.orientation import species_side
from unseen_formats.proposing.proposal import runs
from unseen_formats.proposing.wide_parts import body_rows, label_columns, offered_columns
from unseen_formats.tabular import vocabulary
from unseen_formats.tabular.glance import Sort
from unseen_formats.tabular.sheets import Unsettled
from unseen_formats.tabular.wide_cells import scan

_MOST_DESCRIPTIONS = 200


def as_wide(draft: Draft, *, trusted: bool = False) -> Cells:
    """Settle the draft as species × samples. A `trusted` format has only labels and counts."""
    table, labelling = draft.table, label_columns(draft)
    offered = offered_columns(draft, labelling)
    measured = [] if trusted or "counts" in draft.given else _measurements(draft, offered)
    if 0 < len(measured) < len(offered):
        offered = [column for column in offered if column not in measured]
    cells, rows, columns = _body(draft, labelling, offered)
    _orient(draft, cells, labelling, rows, columns)
    down, across = Margin(draft, cells, "row", rows), Margin(draft, cells, "column", columns)
    if trusted:
        across.trust(down)
        down.trust(across)
    else:
        _ask_about_cells(draft, cells, rows & ~down.sizes, columns & ~across.sizes)
        if down.is_species:
            down.leave_out_measurements()
        across.judge(down, mixed=bool(measured))
        down.judge(across)
    counts, sizes = np.flatnonzero(columns).tolist(), draft.roles.get("size", [])
    if across.is_species and not sizes:
        names = list(compress(table.header, columns))
        position = vocabulary.units_position(names)
        sizes = [] if position is None or counts[position] in draft.kept else [counts[position]]
    draft.roles = {
        "counts": counts,
        "size": sizes,
        "site" if across.is_species else "species": labelling,
    }
    if not rows.all():
        draft.lines = tuple(runs(np.flatnonzero(rows).tolist(), cells.grid.lines))
    if not trusted:
        _propose_presences(draft, cells, rows, columns)
        _tell_samples_apart(draft, cells, rows, columns)
    return cells


def _measurements(draft: Draft, offered: list[int]) -> list[int]:
    named = set(draft.named(vocabulary.MEASUREMENT))
    found = [i for i in offered if i in named and not draft.table.header[i][-1].isdigit()]
    if found:
        draft.doubts.append(f"By name, {draft.listed(found)} may be measurements, not counts.")
    return found


def _body(draft: Draft, labelling: list[int], offered: list[int]) -> tuple[Cells, Array, Array]:
    """Every cell, and the rows and columns that may hold counts."""
    table = draft.table
    others = sorted(set(draft.free()) - set(offered))[:_MOST_DESCRIPTIONS]
    texts = dict.fromkeys([*labelling, *draft.described.values(), *others])
    grid = getattr(table, "scan", scan)(table, texts, offered)
    labels, *more = [grid.labels[column] for column in labelling] or [[]]
    if more:
        labels = [" ".join(filter(None, own)) for own in zip(labels, *more, strict=True)]
    rows, columns = body_rows(draft, grid, labels, offered), np.isin(range(table.width), offered)
    cells = Cells(table, grid, labels, rows)
    _leave_out_unlabelled(draft, cells, rows, columns)
    if not columns.any() or not rows.any():
        raise InputError(
            f"no column holds counts ({list_some(filter(None, table.header)) or 'no header'}). "
            f"For one record a row, add {table.sheet.option('species', 'COLUMN')}; if the cells "
            f"were not told apart, {table.sheet.option('delimiter', 'semicolon')} or the like."
        )
    return cells, rows, columns


def _ask_about_cells(draft: Draft, cells: Cells, rows: Array, columns: Array) -> None:
    """Doubts whose answer changes how the cells are read."""
    table = draft.table
    split = table.sheet.delimiter == " " and not any(table.header) and columns.sum() == 1
    if split and not draft.given and len(set(cells.labels)) < len(cells.labels):
        raise Unsettled(
            "it has no header and its names repeat, so the numbers may be part of the names, or "
            "else counts, which the header species,count would say.",
            delimiter="none",
        )
    missing = np.flatnonzero(
        cells.within(rows, columns) & (cells.sort == Sort.MISSING) & ~cells.dots
    )
    spread = [np.unique(own[missing]).size for own in (cells.row, cells.column)]
    if min(spread) > 1 and 2 * spread[1] > columns.sum() and not cells.has_zeros:
        raise Unsettled(
            f"{cells.place(missing[0])}: {cells.text(missing[0])} is no count; but as no cell is "
            "0, it may stand for 0.",
            missing="zero",
        )


def _propose_presences(draft: Draft, cells: Cells, rows: Array, columns: Array) -> None:
    several = (rows if draft.species_in == "columns" else columns).sum() > 1
    if not draft.kind and several and (cause := cells.no_counts(rows, columns)):
        draft.kind = "incidence"
        draft.doubts.append(f"{cause[0].upper()}{cause[1:]} Such cells can only be presences.")


def _leave_out_unlabelled(draft: Draft, cells: Cells, rows: Array, columns: Array) -> None:
    """Rows without a label and columns without a header: blank ones, totals, and stray cells."""
    table, sheet = draft.table, draft.table.sheet
    blank = ("", vocabulary.NO_LABEL)
    unheaded = columns & np.array([name in blank for name in table.header]) & any(table.header)
    unlabelled = rows & np.array([label in blank for label in cells.labels] or False)
    if unlabelled.any():
        rows &= ~unlabelled
        filled = np.flatnonzero(unlabelled)[_filled(cells.part(unlabelled, columns))]
        for row in np.setdiff1d(
            cells.row[unlabelled[cells.row] & (cells.sort >= Sort.ERROR)], filled
        )[:5]:
            sheet.note(
                "ignored-rows", f"Left out {sheet.place(cells.lines[row])}, without a label."
            )
        sums = cells.part(rows, columns & ~unheaded).sum(axis=0)
        for row in filled.tolist():
            place = sheet.place(cells.lines[row])
            own = cells.part(np.arange(len(rows)) == row, columns & ~unheaded).sum(axis=0)
            if rows.sum() > 1 and np.allclose(own, sums, 1e-6, 0):
                sheet.note("total-dropped", f"Left out {place}, the sum of the others.")
            elif rows[row:].any() or not rows.any():
                raise InputError(
                    f"{place} has counts but no label. Fill it in (also under merged cells), or "
                    "leave it out with the table reader's lines=."
                )
            else:
                draft.doubts.append(f"{place.capitalize()} has counts but no label.")
                break
    if unheaded.any() and "counts" not in draft.given:
        columns &= ~unheaded
        draft.left_out |= set(np.flatnonzero(unheaded).tolist())
        if (filled := np.flatnonzero(unheaded)[_filled(cells.part(rows, unheaded).T)]).size:
            draft.doubts.append(f"Column {list_some(filled + 1)} has numbers but no header.")


def _filled(matrix: Any) -> Array:
    return np.asarray(abs(matrix).sum(axis=1) > 0)


def _orient(draft: Draft, cells: Cells, labelling: list[int], rows: Array, columns: Array) -> None:
    table = draft.table
    corner = table.header[labelling[-1]] if labelling else ""
    if labelling and "counts" in draft.given:
        corner = min(draft.given & {"species", "site"}, default=corner)
    # A column to group by describes the rows: species if it is a rank, and else samples.
    ranks = [
        table.keys[i] in vocabulary.RANK
        for i in table.described(draft.source, labels=False).values()
    ]
    labels, header = list(compress(cells.labels, rows)), list(compress(table.header, columns))
    side, doubt = species_side(draft.source, cells.part(rows, columns), corner, labels, header)
    if ranks and (doubt or columns.sum() == 1) and not draft.source.species_in:
        worded = side == "rows" and not doubt and vocabulary.key(corner) in vocabulary.SPECIES
        side, doubt = "rows" if any(ranks) or worded else "columns", None
    draft.species_in = side
    draft.doubts += [doubt] if doubt else []


def _tell_samples_apart(draft: Draft, cells: Cells, rows: Array, columns: Array) -> None:
    """Samples of one name are told apart by a further column, or else added up."""
    names = list(compress(cells.labels, rows)) if draft.species_in == "columns" else []
    is_pooled = draft.source.group or "all" in draft.source.labels
    if len(set(names)) == len(names) or is_pooled or draft.kind == "incidence":
        return
    if not draft.kind and cells.part(rows, columns).max() <= 1:
        return
    label, texts = draft.roles["site"], cells.grid.labels
    repeated = f"Several rows have the same {draft.listed(label)}"
    # A measurement differs from row to row too, but names nothing.
    naming = (i for i in texts if i not in label and not draft.columns[i].has_fractions)
    for column in () if "site" in draft.given else naming:
        if len(set(zip(names, compress(texts[column], rows), strict=True))) == len(names):
            draft.roles["site"] = sorted([*label, column])
            draft.doubts.append(f"{repeated}; {draft.listed([column])} tells them apart.")
            return
    if all(name and "," not in name for name in (draft.table.header[i] for i in label)):
        draft.group = ",".join(draft.table.header[i] for i in label)
        draft.doubts.append(f"{repeated}, and may belong together.")
