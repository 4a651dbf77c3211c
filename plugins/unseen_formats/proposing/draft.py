"""A proposal in the making: what the user has settled, and what has been found since."""

import re
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import compress, pairwise
from typing import Any

from attrs import evolve

from unseen_core import InputError, Kind, Source, list_some
from unseen_formats.proposing.proposal import Proposal, Side, layout_of
from unseen_formats.tabular import vocabulary
from unseen_formats.tabular.column_options import Choices
from unseen_formats.tabular.glance import Glance, glances
from unseen_formats.tabular.table import Table

_EPITHET = re.compile(r"(?!.* [a-z]{3})[a-z][a-z.-]+\b")
_SHOWN_ROWS = 8


class Draft:
    """`roles` has the columns of each role that is settled; an empty list says there are none."""

    def __init__(self, source: Source, table: Table, choices: Choices) -> None:
        self.source, self.table, self.columns = source, table, glances(table)
        self.roles = {role: table.find_all(names, role) for role, names in choices.roles.items()}
        self.given = frozenset(self.roles)
        taken = [column for columns in self.roles.values() for column in columns]
        if len(set(taken)) < len(taken):
            twice = next(column for column in taken if taken.count(column) > 1)
            raise InputError(f"the options name {table.name(twice)} twice. Give it one role.")
        if self.roles.get("counts"):
            layout_of(role for role, columns in self.roles.items() for _ in columns)
        self.choices = evolve(choices, drop=self._known(choices.drop))
        self.dropped = {i for i in range(table.width) if self.choices.drops(table.name(i))}
        self.kept = {i for i, name in enumerate(table.header) if choices.keeps(name)}
        # The columns of `group` take part in the layout. Any other column that the user names is
        # only known to hold no counts.
        self.grouping = list(table.described(source, labels=False).values())
        self.described = table.described(source)
        self.left_out = set(self.dropped)
        self.kind: Kind | None = source.kind
        self.species_in: Side | None = None
        self.group: str | None = None
        self.lines = table.lines
        self.doubts: list[str] = []
        self.unused_ids: list[int] = []

    def _known(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """A number stands for a column, unless it may be the label of a row."""
        table, numbered = self.table, self.columns[0].is_numeric
        found = [None if numbered and n.isdecimal() else table.numbered(n) for n in names]
        pairs = zip(names, found, strict=True)
        return tuple(n if i is None or n in table.header else table.name(i) for n, i in pairs)

    def free(self) -> list[int]:
        """The columns that have no role yet and may get one."""
        taken = self.left_out.union(*self.roles.values())
        return [column for column in range(self.table.width) if column not in taken]

    def named(self, names: frozenset[str]) -> list[int]:
        keys = self.table.keys
        return [i for i in self.free() if keys[i] in names and i not in self.kept]

    def settle(self, role: str, columns: list[int]) -> list[int]:
        """Give the columns that role, unless it has its columns already. Returns those."""
        if columns:
            self.roles.setdefault(role, columns)
        return self.roles.get(role, [])

    def places(self) -> list[int]:
        """Return the columns that so far sort the records: sites, units and groups."""
        return [*self.roles.get("site", ()), *self.roles.get("unit", ()), *self.grouping]

    def numbers_rows(self, column: int) -> bool:
        """Whether a column counts the rows off. R calls its own such column X, V1 or ...1."""
        own, header = self.columns[column], self.table.header
        if not any(header) or not own.is_whole:
            return False
        steps = {b - a for a, b in pairwise(compress(own.numbers(), own.cells))}
        if header[column] in ("", "X", "X.1", "V1", "...1") and len(header) > 2:
            return not header[column] or min(steps, default=0) > 0
        return steps == {1} and len(own.cells) > 5

    def joined(self, columns: Iterable[int]) -> Glance:
        return reduce(Glance.joined, (self.columns[column] for column in columns))

    def listed(self, columns: Iterable[int]) -> str:
        return list_some(map(self.table.name, columns), 6)

    def species_by_header(self) -> list[int]:
        """The column of species names; or the genus and the epithet, where they stand apart."""
        if "species" in self.roles:
            return self.roles["species"]
        table, columns = self.table, self.columns
        for names in (vocabulary.FEATURE, vocabulary.TAXON, vocabulary.COMMON_NAME):
            found = [i for i in self.named(names) if columns[i].filled] or self.named(names)
            found = [i for i in found if not columns[i].is_numeric] or found
            if not found:
                continue
            # Beside "Species", "Taxon" may hold the groups that they belong to.
            most = max(len(columns[i].values) for i in found)
            column = next(i for i in found if 1.2 * len(columns[i].values) >= most)
            # After a column of feature ids, "Species" is the last rank of their taxonomy.
            is_id = (
                vocabulary.looks_like_feature if table.header[0] else vocabulary.looks_like_species
            )
            if column and names is not vocabulary.FEATURE and columns[0].share(is_id) == 1:
                return []
            genus = self.named(frozenset(["genus"]))[:1]
            return [*genus, column] if columns[column].share(_EPITHET.match) > 0.5 else [column]
        return []

    def proposal(self, settings: Mapping[str, str]) -> Proposal:
        """`settings` are the reader's options that name no role."""
        assigned = [
            "metadata" if column not in self.left_out and (name or own.filled) else "left out"
            for column, (name, own) in enumerate(zip(self.table.header, self.columns, strict=True))
        ]
        for role, columns in self.roles.items():
            for column in columns:
                assigned[column] = role
        layout_of(assigned)
        keywords: dict[str, Any] = {
            "kind": self.kind,
            "units": self.source.units,
            "group": self.group,
        }
        return Proposal(
            header=tuple(self.table.header),
            assigned=tuple(assigned),
            examples=tuple(_example(column.cells) for column in self.columns),
            rows=tuple(map(tuple, self.table.start[:_SHOWN_ROWS])),
            species_in=self.species_in,
            kind=self.kind,
            lines=self.lines,
            doubts=tuple(self.doubts),
            settings=settings,
            keywords={keyword: value for keyword, value in keywords.items() if value},
        )


def _example(cells: tuple[str, ...]) -> str:
    return next((cell for cell in cells if cell not in ("", "0")), cells[0])
