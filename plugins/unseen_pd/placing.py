"""Placing a survey's species on its tree, and fixing the reference point."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from attrs import frozen

from unseen_core import (
    About,
    Array,
    Flag,
    InputError,
    MultiSample,
    NotApplicable,
    SampleStack,
    Survey,
    Tree,
    list_some,
    match_names,
)
from unseen_pd.branches import MeasuredTree

Root = Annotated[
    Literal["tree", "observed"],
    "measure from the tree's root, or from the common ancestor of all observed species",
]
Time = Annotated[
    float | None, About("measure from this long before the tips instead of from a root", above=0)
]
Missing = Annotated[Literal["error", "drop"], "what to do with species that the tree lacks"]

_MOST_LISTED = 20
# Dated trees are rounded when written, so their tips are never quite level.
_LEVEL = 1e-3


@frozen(eq=False)
class Placement:
    """A survey's species on the tree: `tip_of` each column of `table`, or −1 if it is dropped.

    `rows` is the table as a SciPy CSR array.
    """

    table: MultiSample | SampleStack
    rows: Any
    tree: MeasuredTree
    tip_of: Array
    reference_time: float
    flags: Sequence[Flag]

    def counts(self) -> Iterator[tuple[Array, Array]]:
        """Each assemblage's or trial's tips in the tree's order, and their counts."""
        rows = self.rows
        for start, stop in zip(rows.indptr[:-1], rows.indptr[1:], strict=True):
            tips, order = _in_tree_order(self.tip_of[rows.indices[start:stop]])
            yield tips, rows.data[start:stop][order].astype(np.float64)

    def detections(self, row: int) -> Any:
        """One assemblage's sparse units × species in the order of `counts`, or None."""
        table = self.table
        matrix = table.matrix(row) if isinstance(table, SampleStack) else table.matrices[row]
        if matrix is None:
            return None
        seen = columns = np.flatnonzero(matrix.counts)
        if matrix.species and table.species and matrix.species != table.species:
            # The table may spell this assemblage's species as another source did.
            own = self.rows.indices[self.rows.indptr[row] : self.rows.indptr[row + 1]]
            spelled = [table.species[column] for column in own.tolist()]
            columns = own[match_names([matrix.species[i] for i in seen.tolist()], spelled)]
        return matrix.to_sparse()[seen[_in_tree_order(self.tip_of[columns])[1]]].T.tocsr()


def place(survey: Survey, root: str, time: float | None, missing: str) -> Placement:
    """Match the observed species with tips, once for all assemblages."""
    if survey.tree is None:
        raise NotApplicable("needs a tree: give one with --tree")
    if time is not None and root == "observed":
        raise InputError("time= and root=observed both set the reference point. Give only one.")
    listed = all(isinstance(part, MultiSample | SampleStack) for part in survey.parts)
    table = survey.together() if listed else None
    if table is None or table.species is None:
        raise NotApplicable("needs the species' names, to find them in the tree")
    rows = _sparse_rows(table)
    seen = np.bincount(rows.indices, minlength=len(table.species)) > 0
    tip_of, flags = _match(table.species, seen, survey.tree, missing)
    tree = MeasuredTree.of(survey.tree)
    if not np.isfinite(tree.depth.max() * len(tree.depth)):
        raise InputError("The tree's branch lengths are too large to add up. Use a larger unit.")
    tips = survey.tree.tips
    if time is not None:
        ends = tree.depth[tips]
        uneven = (
            "The tips are not equally far from the root, so the tree is not dated. time= was "
            "counted back from the farthest tip."
        )
        flags.append(Flag("undated-tree", uneven, np.ptp(ends) > _LEVEL * ends.max()))
        tree = tree.from_depth(ends.max() - time)
    elif root == "observed" and (tip_of >= 0).any():
        tips = _in_tree_order(tip_of)[0]
        tree = tree.from_depth(tree.depth[tree.forks(tips).max(initial=tips[0])])
    return Placement(table, rows, tree, tip_of, time or float(tree.depth[tips].max()), flags)


def _match(
    species: Sequence[str], seen: Array, tree: Tree, missing: str
) -> tuple[Array, list[Flag]]:
    found = match_names(species, tree.tip_names)
    absent = [species[column] for column in np.flatnonzero(seen & (found < 0)).tolist()]
    lacks = f"The tree lacks {len(absent):,} of the {seen.sum():,} observed species"
    listed = list_some(absent, _MOST_LISTED)
    if absent and len(absent) == seen.sum():
        raise InputError(
            f"No observed species is in the tree. The data has {list_some(absent, 3)}; the tips "
            f"are {list_some(tree.tip_names, 3)}. Give both the same names."
        )
    if absent and missing == "error":
        raise InputError(
            f"{lacks}: {listed}. Add or rename them, or leave them out with the option "
            "missing=drop, as in -m chao-pd:missing=drop."
        )
    matched = seen & (found >= 0)
    columns = np.flatnonzero(matched)
    pairs = zip(columns.tolist(), found[columns].tolist(), strict=True)
    loose = [
        f"{species[column]} = {tree.tip_names[tip]}"
        for column, tip in pairs
        if species[column] != tree.tip_names[tip]
    ]
    loosely = (
        f"{len(loose):,} species matched a tip only when case, spaces, dots and underscores were "
        f"ignored: {list_some(loose, 2)}."
    )
    flags = [
        Flag("species-dropped", f"{lacks}, which were left out: {listed}.", bool(absent)),
        Flag("loose-names", loosely, bool(loose)),
    ]
    return np.where(matched, tree.tips[found], -1), flags


def _in_tree_order(tips: Array) -> tuple[Array, Array]:
    """The tips that are not −1, sorted, and where each stood."""
    order = np.argsort(tips)[np.count_nonzero(tips < 0) :]
    return tips[order], order


def _sparse_rows(table: MultiSample | SampleStack) -> Any:
    from scipy.sparse import csr_array

    if isinstance(table, MultiSample):
        return table.to_sparse()
    return csr_array(table.counts.sum(axis=1))
