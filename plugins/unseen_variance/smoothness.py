"""Telling an estimator that moves in steps from one that has a gradient."""

from weakref import WeakKeyDictionary

import numpy as np

from unseen_core import Array, Cells, FrequencyCounts, Task, UnseenError

_CLASSES, _UNITS = 12, 20
# Changes to a cell: by whole species, and a tiny one between two whole numbers.
_WHOLE, _TINY = np.array([-4.0, 0.0, 4.0]), np.array([0.3, 0.3005])
_MISMATCH = 0.03
# Made-up frequency counts depend only on the kind, so each method is tried once for its options.
_found: WeakKeyDictionary[object, dict[tuple[str, object], bool]] = WeakKeyDictionary()


def has_steps(task: Task, data: Cells) -> bool:
    """Whether the slope over a tiny change is at odds with those over whole species.

    Made-up samples decide, so that no real one affects another. Their cells are full enough for
    a smooth formula to be nearly straight, and two must agree, as one may lie on a branch.
    """
    known = _found.setdefault(task.method, {}) if isinstance(data, FrequencyCounts) else {}
    key = (repr(task.options), getattr(data, "kind", None))
    if key not in known:
        known[key] = all(_slopes_differ(task, data, fullest) for fullest in (211, 137))
    return known[key]


def _slopes_differ(task: Task, data: Cells, fullest: int) -> bool:
    if isinstance(data, FrequencyCounts):
        k = np.arange(1, _CLASSES + 1)
        size = _UNITS if data.kind == "incidence" else None
        data = FrequencyCounts(k, np.rint(20 + fullest / k), kind=data.kind, size=size)
    place = np.arange(data.cells.shape[1])
    cells = np.rint(20 + fullest / (place + 1))
    # The first cell, the second, and the next ten together.
    directions = np.array([place == 0, place == 1, (place > 1) & (place < _CLASSES)])

    def slopes(changes: Array) -> Array:
        moved = (cells + changes[:, None, None] * directions).reshape(-1, len(cells))
        values = task.evaluate(data.with_cells(moved, np.zeros(len(moved), dtype=np.intp)))
        return np.asarray(
            np.diff(values.reshape(len(changes), -1), axis=0) / np.diff(changes)[:, None]
        )

    try:
        whole = slopes(_WHOLE)
    except UnseenError:
        return False
    try:
        tiny = slopes(_TINY)
    except UnseenError:
        return True  # It takes whole numbers only.
    # However a smooth formula bends, its slope lies between those to either side.
    outside = np.maximum(whole.min(axis=0) - tiny, tiny - whole.max(axis=0))
    return bool(np.any(outside > _MISMATCH * np.abs(whole).max()))
