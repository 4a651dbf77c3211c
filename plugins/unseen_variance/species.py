"""Data that lists its species, seen as rows that can be repeated, dropped and redrawn."""

from typing import Any, Self, TypeAlias

import numpy as np
from attrs import frozen

from unseen_core import (
    Array,
    IncidenceMatrix,
    MultiSample,
    NotApplicable,
    SpeciesCounts,
    bootstrap_assemblage,
    draw_counts,
)

Listed: TypeAlias = SpeciesCounts | IncidenceMatrix | MultiSample


@frozen(eq=False)
class SpeciesRows:
    """The observed species of `data`: species × (one count, units or assemblages)."""

    data: Listed
    table: Array
    names: list[str] | None

    @classmethod
    def of(cls, data: Any) -> Self:
        if isinstance(data, SpeciesCounts):
            table = data.counts[:, None]
        elif isinstance(data, IncidenceMatrix):
            table = data.to_dense()
        elif isinstance(data, MultiSample):
            table = data.to_dense().T
        else:
            raise NotApplicable(f"cannot tell the species of {type(data).__name__} data apart")
        # Sorted rows keep random draws independent of the order of species.
        order = np.lexsort((*table.T, table.sum(axis=1)))
        order = order[table[order].any(axis=1)]
        names = None if data.species is None else [data.species[row] for row in order.tolist()]
        return cls(data, table[order], names)

    def __len__(self) -> int:
        return len(self.table)

    def patterns(self) -> tuple[Array, Array]:
        """One species with each distinct row, and how many share that row."""
        _, examples, counts = np.unique(self.table, axis=0, return_index=True, return_counts=True)
        return examples, counts.astype(np.float64)

    def take(self, rows: Array) -> Listed:
        """The same kind of data with these species; a repeated one gets a name of its own."""
        names = None
        if self.names is not None:
            first = set(np.unique(rows, return_index=True)[1].tolist())
            taken = enumerate(self.names[row] for row in rows.tolist())
            names = [name if i in first else f"{name} (copy {i})" for i, name in taken]
        return self._rebuilt(self.table[rows], names)

    def redraw(self, rng: np.random.Generator, replicates: int) -> list[Listed]:
        """Samples from the bootstrap assemblage of each assemblage."""
        data = self.data
        if isinstance(data, MultiSample):
            parts = [data[row] for row in range(len(data))]
            columns = list(self.table.T)
        else:
            parts = [data.species_counts() if isinstance(data, IncidenceMatrix) else data]
            columns = [self.table.sum(axis=1)]
        chances = [_chances(column, part) for column, part in zip(columns, parts, strict=True)]
        total = max(len(self), *(len(chance) for chance in chances))
        extra = [f"(unseen {number + 1})" for number in range(total - len(self))]
        names = None if self.names is None else self.names + extra
        samples = []
        for _ in range(replicates):
            placed = [_placed(rng, *one, total) for one in zip(columns, chances, strict=True)]
            if isinstance(data, IncidenceMatrix):
                table = rng.random((total, data.size)) < placed[0][:, None]
            else:
                drawn = [
                    draw_counts(rng, p, part.kind, part.size, 1)[0] if p.any() else p
                    for p, part in zip(placed, parts, strict=True)
                ]
                table = np.column_stack(drawn)
            samples.append(self._rebuilt(table, names))
        return samples

    def _rebuilt(self, table: Array, species: list[str] | None) -> Listed:
        data = self.data
        if isinstance(data, IncidenceMatrix):
            return IncidenceMatrix(table, species=species, name=data.name)
        if isinstance(data, MultiSample):
            return MultiSample(
                table.T, names=data.names, species=species, kind=data.kinds, size=data.sizes
            )
        units = data.known_size if data.kind == "incidence" else None
        return SpeciesCounts(
            table[:, 0], species=species, kind=data.kind, size=units, name=data.name
        )


def _chances(column: Array, part: SpeciesCounts) -> Array:
    seen = column[column > 0]
    return bootstrap_assemblage(seen, part.frequencies()) if len(seen) else np.zeros(0)


def _placed(rng: np.random.Generator, column: Array, chances: Array, total: int) -> Array:
    """An assemblage's unseen species are any of those that it lacks, seen elsewhere or not."""
    seen = np.flatnonzero(column)
    lacking = np.setdiff1d(np.arange(total), seen)
    placed = np.zeros(total)
    placed[seen] = chances[: len(seen)]
    placed[rng.choice(lacking, len(chances) - len(seen), replace=False)] = chances[len(seen) :]
    return placed
