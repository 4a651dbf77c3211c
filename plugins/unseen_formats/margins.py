"""Rows and columns that are no species and no sample: totals, measurements and T."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve

from unseen_core import Array, InputError, list_some
from unseen_formats import words
from unseen_formats.assemblages import Counts
from unseen_formats.choices import Choices
from unseen_formats.matrices import dense
from unseen_formats.sheets import Sheet

# No such name is longer, which spares most labels of a large table a closer look.
_LONGEST = 24


def _is(label: str, names: frozenset[str]) -> bool:
    worded = label[:1].isalpha() and not label[-1].isdigit()
    return worded and len(label) < _LONGEST and words.key(label) in names


def is_units(label: str) -> bool:
    return _is(label, words.UNITS)


def refuse_measurements(sheet: Sheet, choices: Choices, labels: Sequence[str]) -> None:
    """Stop at names such as "depth", whose numbers would pass for counts."""
    found = [name for name in labels if _is(name, words.MEASUREMENT) and not choices.settles(name)]
    if found:
        raise InputError(
            f"{list_some(found, 10)}: by name, these are measurements and not counts. Leave them "
            f"out with {sheet.option('drop', ','.join(found))}, or count them with keep= instead."
        )


def without_totals(
    sheet: Sheet,
    choices: Choices,
    matrix: Any,
    labels: Sequence[str] | None,
    header: Sequence[str],
    rows: Array,
    columns: Array,
) -> tuple[Array, Array]:
    """Unmark the row and the column that are called a total and equal the sum of the others."""
    sizes = [np.array([is_units(name) for name in names], bool) for names in (labels or [], header)]
    if labels:
        rows = _without_total(
            sheet, choices, matrix, labels, rows, sizes[0], columns & ~sizes[1], "row"
        )
    across = rows & ~sizes[0] if labels else rows
    return rows, _without_total(
        sheet, choices, matrix.T, header, columns, sizes[1], across, "column"
    )


def _without_total(
    sheet: Sheet,
    choices: Choices,
    matrix: Any,
    labels: Sequence[str],
    used: Array,
    sizes: Array,
    across: Array,
    what: str,
) -> Array:
    used = used.copy()
    for index, label in enumerate(labels):
        if not _is(label, words.TOTAL) or not used[index] or choices.settles(label):
            continue
        if used.sum() == 1:
            break
        used[index] = False
        total = (matrix.T @ (np.arange(len(labels)) == index).astype(float))[across]
        sums = ((matrix.T @ which.astype(float))[across] for which in (used & ~sizes, used))
        # A total may be left empty for some columns.
        if any(((total == own) | (total == 0)).all() for own in sums):
            sheet.note("total-dropped", f"Left out the {what} {label}, the sum of the others.")
        elif words.key(label) == "all":
            used[index] = True
        else:
            raise InputError(
                f"the {what} {label} is not the sum of the others. Check the table; then leave it "
                f"out with {sheet.option('drop', label)}, or count it with keep= instead."
            )
    return used


def with_units(counts: Counts, choices: Choices) -> Counts:
    """Take T from the "species" called units, if there is one."""
    species = counts.species or []
    found = [i for i, name in enumerate(species) if is_units(name) and not choices.settles(name)]
    # Among species called A, B and C, or in the middle of a list, T is a species.
    if found and words.key(species[found[0]]) == "t":
        lettered = sum(len(name) == 1 for name in species) > 1 and found[0] > 0
        if lettered or found[0] not in (0, len(species) - 1):
            found = found[1:]
    return units_from(counts, found[0]) if found else counts


def units_from(counts: Counts, position: int) -> Counts:
    """Take each sample's T from that position among the species."""
    others = np.delete(np.arange(counts.matrix.shape[1]), position)
    return evolve(
        counts,
        matrix=counts.matrix[:, others],
        species=counts.species and [counts.species[index] for index in others.tolist()],
        units=dense(counts.matrix[:, [position]]).ravel(),
    )
