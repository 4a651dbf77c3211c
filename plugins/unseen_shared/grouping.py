"""From a survey to joint cells: all assemblages together, or every pair of them.

Assemblages are put in the order of their names and cells in the order of their patterns, so
that no result, not even a seeded bootstrap, depends on the order of the input.
"""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from unseen_core import Array, MultiSample, NotApplicable, SampleStack, Survey, divide
from unseen_shared.cells import LEVELS, MORE, JointCells, PairCells

MOST_TOGETHER = 20
MOST_PAIRS = 1_000_000
_BATCH_PAIRS = 1 << 14
# Up to this many assemblages a table of all possible patterns is small.
_FEW = 5
_TRIALS_OF_MANY = 16
_BLOCK_CELLS = 1 << 22
# A species in over this share of the assemblages is quicker in a dense product.
_COMMON = 1 / 16
# A pattern's code has two bits for each assemblage. Code 0 is a species that no sample holds.
_PAIR_CODES = np.arange(1, LEVELS**2)


def all_together(survey: Survey) -> Iterator[JointCells]:
    """One group of all assemblages, or in a benchmark one for each trial."""
    data = _matched(survey)
    assemblages = len(data.kinds)
    if assemblages > MOST_TOGETHER:
        raise NotApplicable(
            f"takes at most {MOST_TOGETHER} assemblages together, as its terms double with each, "
            f"and there are {assemblages:,}. Give the option pairs=true for a row for each pair"
        )
    if isinstance(data, MultiSample):
        data = data.take(np.argsort(_ranks(data.names)))
        counts, labels = data.to_dense()[None], [data.name]
    else:
        counts, labels = data.counts, list(data.names)
    step = len(counts) if assemblages <= _FEW else _TRIALS_OF_MANY
    for first in range(0, len(counts), step):
        some = counts[first : first + step]
        factors, faults = _design(data, some.sum(axis=2))
        yield JointCells(
            *_shared_cells(some),
            factors,
            faults=faults,
            labels=np.array(labels[first : first + step], dtype=object),
        )


def in_pairs(survey: Survey) -> Iterator[PairCells]:
    """Every pair of assemblages, or in a benchmark of two assemblages every trial."""
    data = _matched(survey)
    assemblages = len(data.kinds)
    if math.comb(assemblages, 2) > MOST_PAIRS:
        raise NotApplicable(
            f"takes at most {MOST_PAIRS:,} pairs, and {assemblages:,} assemblages make "
            f"{math.comb(assemblages, 2):,}. Merge or leave out assemblages"
        )
    if isinstance(data, MultiSample):
        yield from _table_in_pairs(data)
        return
    if assemblages > 2:
        raise NotApplicable(f"gives a value for each pair, but a trial has {assemblages} samples")
    factors, faults = _design(data, data.counts.sum(axis=2))
    counts = _tallied(_codes(data.counts), np.arange(len(data))[:, None], len(data), LEVELS**2)
    labels = np.array(data.names, dtype=object)
    patterns = _patterns(_PAIR_CODES, 2)
    yield PairCells(patterns, counts[:, 1:], factors, faults=faults, labels=labels)


def _matched(survey: Survey) -> MultiSample | SampleStack:
    if len(survey.parts) > 1 or len(survey.names) > 1 or isinstance(survey.parts[0], SampleStack):
        data = survey.together()
        if len(data.kinds) > 1:
            return data
    raise NotApplicable(
        "needs at least two assemblages: give several sources, or a table with several samples"
    )


def _ranks(names: Sequence[str]) -> Array:
    """Each name's place in alphabetical order, with plot2 before plot10."""
    keys = [(re.sub(r"\d+", lambda number: number[0].zfill(20), name), name) for name in names]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))


def _design(data: MultiSample | SampleStack, totals: Array) -> tuple[Array, Array]:
    """Each sample's K, and its two faults on one more axis, given the sums of its counts."""
    kinds = np.array(data.kinds)
    units = np.where(kinds == "incidence", data.sizes, np.nan)
    sizes = np.where(kinds == "abundance", totals, units)
    faults = np.stack(np.broadcast_arrays(totals == 0, units == 1), axis=-1)
    return np.where(np.isnan(sizes), 1.0, divide(sizes - 1, sizes)), faults


def _codes(counts: Array) -> Array:
    """The pattern of each species of trials × assemblages × species."""
    assemblages = counts.shape[1]
    codes = np.zeros(counts[:, 0].shape, dtype=np.min_scalar_type(LEVELS**assemblages - 1))
    for j in range(assemblages):
        codes |= np.minimum(counts[:, j], MORE).astype(codes.dtype) << (2 * j)
    return codes


def _patterns(codes: Array, assemblages: int) -> Array:
    return np.asarray((codes.astype(np.int64)[:, None] >> 2 * np.arange(assemblages)) % LEVELS)


def _tallied(columns: Array, rows: Array, height: int, width: int) -> Array:
    counts = np.bincount((rows * width + columns).ravel(), minlength=height * width)
    return counts.reshape(height, width).astype(np.float64)


def _shared_cells(counts: Array) -> tuple[Array, Array]:
    """The patterns of the species that all samples of a trial hold, and trials × their counts."""
    trials, assemblages, _ = counts.shape
    if assemblages <= _FEW:
        known = np.arange(LEVELS**assemblages)
        cells = _tallied(_codes(counts), np.arange(trials)[:, None], trials, len(known))
    else:
        rows, species = np.nonzero(counts.all(axis=1))
        known, columns = np.unique(_codes(counts[rows, :, species, None]), return_inverse=True)
        cells = _tallied(columns.ravel(), rows, trials, len(known))
    patterns = _patterns(known, assemblages)
    keep = patterns.all(axis=1) & cells.any(axis=0)
    return patterns[keep], cells[:, keep]


def _table_in_pairs(data: MultiSample) -> Iterator[PairCells]:
    joint, size = _joint_counts(data), len(data)
    own = np.einsum("jiji->ji", joint).astype(np.float64)
    # An abundance sample's size is its total; of any other it matters only whether that is 0.
    totals = np.where(np.array(data.kinds) == "abundance", data.sizes, own.sum(axis=1))
    factors, faults = _design(data, totals)
    names, ranks = np.array(data.names, dtype=object), _ranks(data.names)
    pairs = np.column_stack(np.triu_indices(size, 1))
    pairs = np.take_along_axis(pairs, np.argsort(ranks[pairs], axis=1), axis=1)
    for start in range(0, len(pairs), _BATCH_PAIRS):
        some = pairs[start : start + _BATCH_PAIRS]
        first, second = some.T
        # The second assemblage's level is the higher digit of a code.
        cells = np.zeros((len(some), LEVELS, LEVELS))
        cells[:, 1:, 1:] = both = joint[second, :, first, :]
        cells[:, 0, 1:] = own[first] - both.sum(axis=1)
        cells[:, 1:, 0] = own[second] - both.sum(axis=2)
        yield PairCells(
            _patterns(_PAIR_CODES, 2),
            cells.reshape(len(some), -1)[:, 1:],
            factors[some],
            faults=faults[some],
            labels=names[some],
        )


def _joint_counts(data: MultiSample) -> Array:
    """At [j, u, k, v], the species that assemblage j holds u + 1 times and k holds v + 1 times."""
    from scipy.sparse import csc_array

    table, size = data.to_sparse().tocsc(), len(data)
    species = table.shape[1]
    # Single precision is twice as quick, and counts exactly up to 2^24.
    ones = np.ones(table.nnz, dtype=np.float32 if species <= 1 << 24 else np.float64)
    rows = table.indices * MORE + np.minimum(table.data, MORE).astype(table.indices.dtype) - 1
    holds = csc_array((ones, rows, table.indptr), shape=(size * MORE, species))
    is_common = np.diff(table.indptr) > size * _COMMON
    rare, common = holds[:, np.flatnonzero(~is_common)], holds[:, np.flatnonzero(is_common)]
    joint = (rare @ rare.T).toarray(order="C")
    step = _BLOCK_CELLS // len(joint)
    for first in range(0, common.shape[1], step):
        block = common[:, first : first + step].toarray()
        joint += block @ block.T
    return np.asarray(joint.reshape(size, MORE, size, MORE))
