"""The batch axis: many samples behind the interface of one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from attrs import evolve, field, frozen

from unseen_core.arrays import Array
from unseen_core.outcome import Flag

Rows: TypeAlias = int | slice | Array


class Batch(ABC):
    """Samples of one type along one axis. Subclass it to bring a vectorised data type.

    `batch[i]` is one sample, as a method with `vectorized=False` gets it; a slice or an index array
    gives a smaller batch. A type may also define `bootstrap(rng, replicates)`, which returns a
    batch of redrawn versions of its one sample (if fewer than asked, it is called again); the
    attributes `kind` and `known_size`, for `unseen inspect` and `at='2x'`; `members`, a tuple of
    names for each sample that joins several assemblages; and `most_replicates`, past which
    resampling it is refused as too slow.

    `with_counts(table)` is an optional shortcut for the jackknife. It is called on one sample, and
    returns a batch like it for each row of a MultiSample, or for each run of as many rows as it has
    `members`. If it raises NotApplicable, it is offered the table again with its sampling units.
    Without it, the method's `prepare` is called for every unit that is left out.
    """

    __slots__ = ()

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __getitem__(self, rows: Rows) -> Any: ...

    @property
    @abstractmethod
    def names(self) -> Sequence[str]:
        """Each sample's label in the results."""

    @property
    @abstractmethod
    def observed(self) -> Array:
        """Each sample's number of observed species."""

    def flags(self) -> Sequence[Flag]:
        """Warnings about the data, whatever the method; void ones mark degenerate samples."""
        return ()


class Cells(Batch):
    """A batch that sorts its species into cells, which is all that the delta method needs."""

    __slots__ = ()

    @property
    @abstractmethod
    def cells(self) -> Array:
        """The number of species in each cell, as samples × cells."""

    @abstractmethod
    def with_cells(self, cells: Array, rows: Array) -> Self:
        """A batch whose sample i is sample `rows[i]` with `cells[i]`, which may be fractional."""

    @abstractmethod
    def unseen(self) -> Array:
        """The species in no cell, for redrawing when the estimate is not itself their total."""


def _as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


@frozen(eq=False)
class Each(Batch):
    """A batch of objects that have no batch axis of their own. Methods are looped over them.

    An object should have `name` and `observed`. It may have `flags()` and
    `bootstrap(rng, replicates)`, as a batch does.
    """

    items: tuple[Any, ...] = field(converter=_as_tuple)

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, rows: Rows) -> Any:
        if isinstance(rows, int | np.integer):
            return self.items[rows]
        return Each(self.items[row] for row in np.arange(len(self))[rows])

    @property
    def names(self) -> Sequence[str]:
        return [getattr(item, "name", "sample") for item in self.items]

    @property
    def observed(self) -> Array:
        return np.array([getattr(item, "observed", np.nan) for item in self.items], dtype=float)

    def flags(self) -> Sequence[Flag]:
        return stack_flags([item.flags() if hasattr(item, "flags") else () for item in self.items])


def stack_flags(per_sample: Sequence[Iterable[Flag]], shape: tuple[int, ...] = ()) -> list[Flag]:
    """Join the flags of single samples, whose estimates have `shape`, into a batch's flags."""
    joined: dict[tuple[str, str, bool], Flag] = {}
    for row, flags in enumerate(per_sample):
        for flag in flags:
            key = (flag.code, flag.message, flag.void)
            if key not in joined:
                joined[key] = evolve(flag, where=np.zeros((len(per_sample), *shape), dtype=bool))
            np.asarray(joined[key].where)[row] |= np.asarray(flag.where, dtype=bool).squeeze()
    return list(joined.values())
