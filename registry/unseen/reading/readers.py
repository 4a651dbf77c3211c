"""Choosing the reader of one source, and calling it."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from attrs import evolve

from unseen.discovery.catalogue import Catalogue
from unseen.discovery.specs import resolve
from unseen.reading.files import located
from unseen_core import (
    Dataset,
    InputError,
    Notice,
    Origin,
    PluginError,
    Reader,
    Reading,
    Source,
    Table,
)
from unseen_core._internal import call, wrap_plugin_errors

EXAMPLE = "example:"
STANDARD_INPUT = "standard input"
# What a reader produces to serve `Source.table`.
_TABLE = "table"


def side_kinds(catalogue: Catalogue) -> dict[str, Reader]:
    """Each kind of side data that can be read, with its first reader."""
    kinds: dict[str, Reader] = {}
    for reader in catalogue.all(Reader):
        for kind in reader.produces:
            if kind not in ("samples", "tree", _TABLE):
                kinds.setdefault(kind, reader)
    return kinds


def with_tables(catalogue: Catalogue, source: Source, asking: Sequence[str] = ()) -> Source:
    """The source, able to give its rows. `asking` gets the reader's name once it is chosen."""
    return evolve(source, tabulate=partial(_tabulate, catalogue, asking))


def _tabulate(catalogue: Catalogue, asking: Sequence[str], source: Source, **options: Any) -> Table:
    # All sniffs get one and the same source, so that a workbook is opened once for them.
    source = evolve(source, reader=asking[0]) if asking else source
    for reader in catalogue.all(Reader):
        if _TABLE in reader.produces:
            table: Table = reader(source, **options).data
            return table
    raise PluginError(f"No installed plugin reads tables.{catalogue.broken_hint()}")


def header_of(catalogue: Catalogue, given: Any) -> Sequence[str]:
    """The column names of a source that is a table and can be read again; otherwise none."""
    if isinstance(given, str | os.PathLike) and not os.path.isfile(given):
        return ()
    with suppress(InputError), located(given, with_tables(catalogue, Source(name=""))) as found:
        return found.table().header
    return ()


def label_of(given: Any) -> str:
    """What messages call a source."""
    label = os.fspath(given) if isinstance(given, str | os.PathLike) else type(given).__name__
    return STANDARD_INPUT if label == "-" else str(label)


def read_one(
    catalogue: Catalogue, given: Any, source: Source, reader: str | None
) -> tuple[Origin, Reading]:
    """Read an example, a file or an object with the reader named, or else the surest."""
    if isinstance(given, str) and given.startswith(EXAMPLE):
        example = catalogue.find(Dataset, given.removeprefix(EXAMPLE))
        with wrap_plugin_errors(example):
            reading: Reading = example.function()
            return Origin(given, "example", reading.description, tuple(reading.notes)), reading
    chosen = resolve(catalogue, Reader, reader) if reader else None
    produces = chosen.descriptor.produces if chosen and source.wants == "samples" else ("samples",)
    if not {"samples", "tree"} & {*produces}:
        remedy = (
            "Leave `reader=` out" if _TABLE in produces else f"Give its file as `{produces[0]}=`"
        )
        raise InputError(f"The reader {reader} reads no counts. {remedy}.")
    label = label_of(given)
    faults: list[Notice] = []
    asking: list[str] = []
    try:
        with located(given, with_tables(catalogue, source, asking)) as found:
            if found.path and not found.head and source.wants == "samples":
                return Origin(label, "empty", "it is empty"), Reading([], "it is empty")
            chosen = chosen or resolve(catalogue, Reader, _surest(catalogue, found, faults))
            asking.append(chosen.descriptor.name)
            with wrap_plugin_errors(chosen.descriptor):
                try:
                    reading = call(chosen.descriptor.function, chosen.options, found)
                except OSError as error:
                    raise InputError(f"cannot be read: {error.strerror or error}.") from None
                notes = (*faults, *reading.notes)
                origin = Origin(label, chosen.text, reading.description, notes)
                return evolve(origin, proposal=reading.proposal), reading
    except InputError as error:
        error.lines = (*(fault.message for fault in faults), *error.lines)
        raise error.at(label) from None
    except OSError as error:
        raise InputError(f"{label}: cannot be read: {error.strerror or error}.") from None


def _surest(catalogue: Catalogue, source: Source, faults: list[Notice]) -> Reader:
    """A sniff that raises must block no other reader; `faults` gets those that look broken."""
    best, certainty = None, 0.0
    refusals = []
    for reader in catalogue.all(Reader):
        if not reader.sniff or source.wants not in reader.produces:
            continue
        try:
            sure = float(reader.sniff(source))
        except InputError as error:
            refusals.append(f"the reader {reader.name} says: {error.message}")
            continue
        except Exception as error:
            plugin = catalogue.plugin_of(reader)
            message = (
                f"The reader {reader.name} of plugin {plugin.name if plugin else '?'} was passed "
                f"over, as its sniff raised {type(error).__name__}: {error}"
            )
            faults.append(Notice("faulty-reader", message))
            continue
        if sure > certainty:
            best, certainty = reader, sure
        if certainty >= 1:
            break
    if best is None:
        what = {"samples": "species data", "tree": "a tree"}.get(source.wants, source.wants)
        why = f"; {refusals[0].rstrip('.')}" if refusals else ""
        raise InputError(
            f"no reader recognises this as {what}{why}. See `unseen list readers`."
            f"{catalogue.broken_hint()}"
        )
    return best
