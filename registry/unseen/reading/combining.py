"""Joining what several sources hold."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import attrs
import numpy as np

from unseen.reading.additive import Additive
from unseen.reading.columns import find, units_of
from unseen.reading.study import STUDY, Columns
from unseen_core import (
    InputError,
    MultiSample,
    Notice,
    Origin,
    Reading,
    Survey,
    list_some,
    match_names,
)
from unseen_core._internal import part_names


def combine(readings: Sequence[tuple[Origin, Reading]]) -> Survey:
    """One survey in which assemblage names are unique and named species are matched."""
    sources = [(origin.source, Survey(found.data).parts) for origin, found in readings]
    owned = [(source, name) for source, own in sources for p in own for name in part_names(p)]
    names = iter(unique_names(owned) if len(readings) > 1 else [name for _, name in owned])
    labels = [{name: next(names) for p in own for name in part_names(p)} for _, own in sources]
    # Units of two files may share a name, such as 1, and must not share its metadata.
    units = [_described_units(found) if len(readings) > 1 else [] for _, found in readings]
    owned = [
        (source, unit) for (source, _), own in zip(sources, units, strict=True) for unit in own
    ]
    names = iter(unique_names(owned))
    units_now = [{unit: next(names) for unit in own} for own in units]
    parts = [
        renamed(_with_units(part, new_units), [new[name] for name in part_names(part)])
        for (_, own), new, new_units in zip(sources, labels, units_now, strict=True)
        for part in own
    ]
    named = [part for part in parts if isinstance(part, MultiSample) and part.species is not None]
    notes: list[Notice] = []
    spelling: dict[str, str] = {}
    if len(named) > 1:
        joined = MultiSample.join(named)
        spelling = _loose_matches(named)
        notes = loose_note(spelling, "species names")
        parts = [joined if p is named[0] else p for p in parts if p is named[0] or p not in named]
    sides = [found.side for _, found in readings]
    side = {kind: value for own in reversed(sides) for kind, value in own.items() if kind != STUDY}
    keys = [{**new_units, **new} for new, new_units in zip(labels, units_now, strict=True)]
    for kind, renamings in (("metadata", keys), ("taxonomy", [spelling] * len(sides))):
        if kind in side and len(sides) > 1:
            side[kind] = _merged([own.get(kind, {}) for own in sides], renamings)
    origins = zip(readings, labels, strict=True)
    return Survey(
        parts,
        tree=next((found.tree for _, found in readings if found.tree), None),
        side=side,
        origins=tuple(attrs.evolve(o, assemblages=tuple(new.values())) for (o, _), new in origins),
        notes=tuple(notes),
    )


def _merged(tables: Sequence[Columns], renamings: Sequence[Mapping[str, str]]) -> Columns:
    """All sources' columns under the new names. Of two cells for one name, the first stands."""
    merged: dict[str, dict[str, str]] = {}
    for table, new in zip(tables, renamings, strict=True):
        for column, cells in table.items():
            into = merged.setdefault(find(column, merged) or column, {})
            for name, cell in cells.items():
                name = new.get(name, name)
                into[name] = into.get(name) or cell
    return merged


def _described_units(reading: Reading) -> list[str]:
    described = {name for cells in reading.side.get("metadata", {}).values() for name in cells}
    units = units_of(Survey(reading.data).parts) if described else {}
    return list(dict.fromkeys(unit for own in units.values() for unit in own if unit in described))


def _with_units(part: Any, new: Mapping[str, str]) -> Any:
    if not isinstance(part, MultiSample) or all(old == name for old, name in new.items()):
        return part
    rows = Additive.of(part)
    units = np.array([new.get(unit, unit) for unit in rows.units], dtype=object)
    return attrs.evolve(rows, units=units).as_samples()


def unique_names(owned: Sequence[tuple[str, str]]) -> list[str]:
    """The names of these (source, name), with the source's before one that several use."""
    uses = Counter(name for _, name in owned)
    taken = {name for name, times in uses.items() if times == 1}
    names = []
    for source, name in owned:
        if uses[name] > 1:
            stem = PurePath(source).stem
            wanted = source if stem == name else f"{stem}/{name}" if stem else name
            name, copy = wanted, 1
            while name in taken:
                copy += 1
                name = f"{wanted} ({copy})"
            taken.add(name)
        names.append(name)
    return names


def renamed(part: Any, names: Sequence[str]) -> Any:
    """One part of a survey under these assemblage names."""
    if list(names) == list(part_names(part)):
        return part
    if hasattr(part, "named"):
        return part.named(names)
    if attrs.has(type(part)) and "name" in attrs.fields_dict(type(part)):
        return attrs.evolve(part, name=names[0])
    raise InputError(
        f"Several sources hold an assemblage called {part_names(part)[0]}. Rename one."
    )


def _loose_matches(tables: Sequence[MultiSample]) -> dict[str, str]:
    known: list[str] = []
    spelling = {}
    for table in tables:
        species = table.species or ()
        for name, index in zip(species, match_names(species, known).tolist(), strict=True):
            if index < 0:
                known.append(name)
            elif known[index] != name:
                spelling[name] = known[index]
    return spelling


def loose_note(matched: Mapping[str, str], what: str) -> list[Notice]:
    """A note on the names that were matched with another spelling, if there are any."""
    pairs = [f"{name} = {other}" for name, other in matched.items() if name != other]
    message = f"Matched {len(pairs)} {what} by ignoring case, spacing, _ and '.': "
    return [Notice("loose-names", f"{message}{list_some(pairs, 3)}.")] if pairs else []
