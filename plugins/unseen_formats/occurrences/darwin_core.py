"""GBIF downloads and other Darwin Core occurrences."""

import re
from typing import Annotated, Literal

import numpy as np

from unseen_core import Array, Reading, Source, list_some, reader
from unseen_formats.assembly.assemblages import plural
from unseen_formats.occurrences.darwin_core_archive import is_archive, open_archive
from unseen_formats.occurrences.export import is_export, open_export
from unseen_formats.occurrences.parts import term
from unseen_formats.occurrences.records import NO_RECORDS, Export, Unit
from unseen_formats.tabular.sheets import Encoding, SheetName

_TERMS = (
    *("species", "scientificname", "taxonrank", "occurrencestatus", "individualcount"),
    *("organismquantity", "organismquantitytype"),
)
_ABSENT = re.compile(r"absen\w+|ausente|excluded|not(detected|present|observed|found)|no|false|0")
_PRESENT = re.compile(r"(pr[eé]sen\w+|detected|observed|common|irregular|rare|yes|true|1)?")
_ZERO = re.compile(r"[-+]?(0+[.,]?0*|[.,]0+)([eE][-+]?\d+)?")
_INDIVIDUALS = re.compile(r"(?i)((number|no\.?|count) ?(of)? ?)?individual(s|\(s\))?( ?count)?")
_ISO_DATE = re.compile(r"(\d{4}(?:-\d\d){0,2})(?:[T ][^/]*)?(?:/([^/T ]+)[^/]*)?")
_OTHER_DAY = re.compile(r"(\d{8}|\w+\W+\w+\W+\w+)(?:[T ]\d\d?:\d\d[^/]*)?")


@reader("darwin-core", sniff=lambda source: is_archive(source) or is_export(source, "darwin-core"))
def darwin_core(
    source: Source,
    *,
    unit: Unit = (),
    count: Annotated[Literal["individuals", "records"] | None, "what abundance counts"] = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
) -> Reading:
    """A GBIF download, a Darwin Core Archive, or a table of Darwin Core occurrences.

    Where every record has an eventID, the events are the units of incidence data; an absence is
    no detection, but its event counts toward T. Otherwise it is abundance: of individuals if
    every individualCount is known, and else of records. `kind='incidence'` without events takes
    each day as a unit. Records above the rank of species are left out.
    """
    if is_archive(source):
        part = open_archive(source, encoding)
    else:
        part = open_export(source, "darwin-core", sheet, encoding)
    counted = source.kind in ("abundance", "pooled") or count is not None
    asked = source.kind == "incidence" or bool(source.units or (unit and not source.kind))
    placing = ["eventid", "datasetkey", "eventdate"] if asked else ["eventid", "datasetkey"]
    export = Export(source, part, [*_TERMS, *placing], unit, "unit")
    if not export:
        return NO_RECORDS
    species, present = export.species("species", "taxonrank"), _present(export)
    events = _events(export, quietly=asked or counted)
    if not asked and (counted or events is None or len(export.records[events].texts) == 1):
        amounts, what = _abundances(export, present & species.where(bool), count)
        return export.reading(species, amounts, what, plots=export.plots(events))
    dates = export.position("eventdate")
    units, name = export.units(dates if events is None else events)
    if events is None and not unit:
        units = export.require(units.mapped(_day), f"one day as {name}, but a range, month or year")
    return export.reading(species, present, f" by {name}", units=units)


def _events(export: Export, *, quietly: bool) -> int | None:
    """The column of events, if every record has one."""
    events, datasets = export.position("eventid"), export.column("datasetkey")
    if events is None:
        return None
    ids = export.records[events]
    if datasets and len(datasets.texts) > 1:
        # An eventID is unique only within its dataset.
        export.records.replace(
            events, ids.joined(datasets, lambda one, key: one and f"{key}/{one}")
        )
    if "" in ids.texts and not quietly:
        lacking = plural(int((~ids.where(bool)).sum()), "record")
        message = f"Did not use the events as sampling units: {lacking} have no eventID."
        export.sheet.note("incomplete-events", message)
    return None if "" in ids.texts else events


def _day(date: str) -> str:
    """The one day within which a date, time or interval lies, or ""."""
    if iso := _ISO_DATE.fullmatch(date):
        start, end = iso[1], iso[2] or ""
        return start if len(start) == 10 and (":" in end or start.endswith(end)) else ""
    other = _OTHER_DAY.fullmatch(date)
    return other[1] if other else ""


def _present(export: Export) -> Array:
    absent = np.zeros(len(export.records), bool)
    if status := export.column("occurrencestatus"):
        absent = status.where(lambda text: _ABSENT.fullmatch(term(text)))
        unknown = ~absent & ~status.where(lambda text: _PRESENT.fullmatch(term(text)))
        if unknown.any():
            message = (
                f"Took the occurrenceStatus {list_some(status.take(unknown).texts)} as a "
                "detection. If that is wrong, leave such records out with `where=`."
            )
            export.sheet.note("unknown-status", message)
    for amount in filter(None, map(export.column, ("individualcount", "organismquantity"))):
        absent |= amount.where(_ZERO.fullmatch)
    if absent.any():
        message = f"Took {plural(int(absent.sum()), 'absence')} as no detection."
        export.sheet.note("absences", message)
    return ~absent


def _abundances(export: Export, seen: Array, count: str | None) -> tuple[Array, str]:
    column, unit = export.position("individualcount"), export.column("organismquantitytype")
    if column is None and unit and unit.where(_INDIVIDUALS.fullmatch)[seen].all():
        column = export.position("organismquantity")
    unknown = seen if column is None else seen & ~export.records[column].where(bool)
    if count == "individuals" and unknown.any():
        message = f"Left out {plural(int(unknown.sum()), 'record')} without an individualCount."
        export.sheet.note("unknown-counts", message)
    if column is not None and (count == "individuals" or (count is None and not unknown.any())):
        return export.records.counts(column, seen), " of individuals"
    if count is None:
        export.sheet.note(
            "unknown-counts",
            "Counted each record as one, as the number of individuals is unknown in "
            f"{int(unknown.sum()):,} of them. For sampling units instead, give `kind='incidence'`.",
        )
    return seen.astype(np.float64) * (count != "individuals"), " of records"
