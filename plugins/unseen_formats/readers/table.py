"""The general reader of tables: it proposes a layout, and applies it unless it is in doubt."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, TypeAlias

from attrs import evolve

from unseen_core import About, InputError, Reading, Source, reader
from unseen_formats.assembly.joining import join_readings
from unseen_formats.layouts.read_table import read_table
from unseen_formats.occurrences.export import reader_of
from unseen_formats.proposing.proposal import OPTION_ROLES
from unseen_formats.tabular.column_options import Choices
from unseen_formats.tabular.frames import FrameTable, is_frame
from unseen_formats.tabular.headers import find_table
from unseen_formats.tabular.sheets import Decimal, Delimiter, Encoding, Sheet, Unsettled, open_sheet
from unseen_formats.tabular.table import Table

_Some: TypeAlias = tuple[str, ...]
# XML, HTML and JSON have commas and lines too.
_MARKUP = re.compile(r'<(\?xml|!doctype|html)|[{\[] *(["{\[]|\d+$|$)', re.IGNORECASE)
_FILE_SETTINGS = ("sheet", "header", "delimiter", "decimal", "encoding")
_SETTINGS = (*_FILE_SETTINGS, "missing", "drop", "keep")


@reader(
    "table",
    sniff=lambda source: 0.1 * (source.path is not None or is_frame(source.value)),
    extensions=(".csv", ".tsv", ".tab", ".txt", ".xls", ".xlsx", ".ods"),
)
def table(
    source: Source,
    *,
    sheet: Annotated[_Some, "the workbook's sheets, by name or by number from 1"] = (),
    header: Annotated[int | None, About("the header's line, or 0 for none", minimum=0)] = None,
    drop: Annotated[_Some, "columns or rows to leave out"] = (),
    keep: Annotated[_Some, "columns or rows that hold counts, whatever their names"] = (),
    species: Annotated[
        str | None, "the column of species names, or those of genus and epithet"
    ] = None,
    count: Annotated[_Some, "in records, the columns of counts, to be added up"] = (),
    unit: Annotated[_Some, "in records, the columns that name the sampling unit"] = (),
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    counts: Annotated[
        _Some, "in a wide table, the columns that are each a species or a sample"
    ] = (),
    site: Annotated[_Some, "the columns that name the sample"] = (),
    size: Annotated[_Some, "the column of T, the number of sampling units"] = (),
    frequency: Annotated[_Some, "in frequency counts, the column of k; count is that of f_k"] = (),
    once: Annotated[_Some, "in a list of species, the column that marks those seen once"] = (),
    names: Annotated[_Some, "columns that are each a list of species"] = (),
    lines: Annotated[_Some, "the lines to read under the header, as in 2:40,42:50"] = (),
    missing: Annotated[Literal["zero"] | None, "what NA stands for among counts"] = None,
) -> Reading:
    """CSV, TSV, text, xlsx, xls, ods or a DataFrame, in any of the usual layouts.

    Species × samples either way round, with counts, 0 and 1, or a row called units; frequency
    counts; one record a row; and lists of counts or names. Where it is in doubt what a column is,
    the reader stops and proposes these options. A column goes by its name or its number from 1
    (#3 is always the third), FIRST:LAST is a run of columns, and 0 is none.
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    options["species"] = tuple(species.split(",")) if species else ()
    return _read(source, options, [])


def _read(source: Source, options: dict[str, Any], doubts: list[str]) -> Reading:
    """After a question, go on with its likelier answer, to find all others for the same stop."""
    try:
        return _read_sheets(source, options, doubts)
    except Unsettled as question:
        asked, options = question, options | question.options
    try:
        return _read(source, options, [*doubts, asked.doubt])
    except InputError as error:
        # Another sheet would have other columns, so that question stands alone.
        if error.remedy and "sheet" not in asked.options:
            raise
        spec = ",".join(map("=".join, _spelled(options, options).items()))
        remedy = {"reader": f"table:{spec}"}
        raise InputError(asked.message, remedy=remedy, proposal=error.proposal) from None


def _spelled(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, str]:
    given = {name: options[name] for name in names if options[name] not in (None, ())}
    return {name: ",".join(v) if isinstance(v, tuple) else str(v) for name, v in given.items()}


def _read_sheets(source: Source, options: Mapping[str, Any], doubts: list[str]) -> Reading:
    readings, sheets = {}, options["sheet"]
    for name in sheets or [None]:
        try:
            found = _open(source, name, options)
            own = evolve(source, name=found.sheet.title) if len(sheets) > 1 else source
            readings[found.sheet.title] = _read_sheet(own, found, options, doubts)
        except InputError as error:
            raise error.at(f"sheet {name}") if len(sheets) > 1 else error from None
    return _of_sheets(readings) if sheets else next(iter(readings.values()))


def _read_sheet(
    source: Source, found: Table, options: Mapping[str, Any], doubts: list[str]
) -> Reading:
    if not found.start and doubts:
        raise InputError(doubts[0])
    if not found.start:
        where = "in those lines" if found.lines else "under the header"
        return Reading([], f"there is nothing {where}")
    roles = {role: options[role] for role in OPTION_ROLES if options[role]}
    if (special := reader_of(found.header)) and not roles.keys() & {"species", "counts"}:
        raise InputError(
            f"this is an export for the {special} reader, which knows what is no species in it. "
            f"To read it as it stands, name the column: {found.sheet.option('species', 'COLUMN')}.",
            remedy={"reader": special},
        )
    choices = Choices(roles, options["drop"], options["keep"])
    return read_table(source, found, choices, _spelled(options, _SETTINGS), doubts)


def _open(source: Source, sheet: str | None, options: Mapping[str, Any]) -> Table:
    if source.path is None:
        found: Table = FrameTable(source.value)
        for name in _FILE_SETTINGS:
            if options[name] not in (None, ()):
                message = f"The option {name} has no effect on a DataFrame."
                found.sheet.note("unused-option", message)
    else:
        how = {name: options[name] for name in ("encoding", "delimiter", "decimal")}
        rows = open_sheet(source, sheet=sheet, **how)
        _refuse_markup(rows)
        found = find_table(rows, options["header"])
    found.sheet.missing_is_zero = bool(options["missing"])
    found.limit(options["lines"])
    return found


def _refuse_markup(rows: Sheet) -> None:
    for line, cells in rows.start[:3]:
        if _MARKUP.match(cells[0]):
            raise InputError(
                f"{rows.place(line)} begins with {cells[0][:30]!r}, so this is no table. Export "
                "the counts as CSV, or see `unseen list readers`."
            )


def _of_sheets(readings: dict[str, Reading]) -> Reading:
    text = "; ".join(f"sheet {title}: {reading.description}" for title, reading in readings.items())
    first = next(iter(readings.values()))
    return evolve(join_readings(list(readings.items()), text), proposal=first.proposal)
