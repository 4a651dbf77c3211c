"""Reads by taxon: the reports of Kraken, and Bracken's estimates from them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from attrs import evolve

from unseen_core import InputError, Reading, Source, TextTable, list_some, reader
from unseen_formats.assembly.assemblages import ParsedCounts, assemble, plural, refuse_options
from unseen_formats.tabular.long_columns import Records
from unseen_formats.tabular.numerals import is_number
from unseen_formats.tabular.sheets import Encoding, Sheet, cells_of, first_rows, of_text, open_sheet
from unseen_formats.tabular.table import Table

_RANKS = {
    name[0].upper(): name
    for name in ("domain", "kingdom", "phylum", "class", "order", "family", "genus", "species")
}
_CODES = {name: code for code, name in _RANKS.items()} | {"superkingdom": "D"}
_CODE = re.compile(r"[URDKPCOFGS]\d*|-")
# The columns of the rank and the taxon's id by a line's width: plain, with minimizers, KrakenUniq.
_RANK_AND_ID = {6: (3, 4), 8: (5, 6), 9: (7, 6)}
_BRACKEN = ["name", "taxonomy_id", "taxonomy_lvl"]
_READS = re.compile(r"(?i:new_est_reads)|.+_num")


class _Taxon(NamedTuple):
    clade_reads: int
    own_reads: int
    code: str
    id: str
    name: str
    depth: int


def _taxon(row: str) -> _Taxon | None:
    """A line of a report, or None if it is none."""
    cells = cells_of(row.rstrip())
    if len(cells) not in _RANK_AND_ID or not is_number(cells[0].removesuffix("%")):
        return None
    rank, taxid = (cells[column] for column in _RANK_AND_ID[len(cells)])
    if not all(cell.isdecimal() and len(cell) < 21 for cell in (cells[1], cells[2], taxid)):
        return None
    if not (rank[:1].islower() if len(cells) == 9 else _CODE.fullmatch(rank)):
        return None
    name = row.rstrip().rpartition("\t")[2]
    depth = len(name) - len(name.lstrip())
    return _Taxon(int(cells[1]), int(cells[2]), _CODES.get(rank, rank), taxid, cells[-1], depth)


def _is_preamble(cells: Sequence[str]) -> bool:
    return cells[0][:1] == "#" or not any(map(is_number, cells[:20]))


def _sniff_kraken(source: Source) -> float:
    rows = [cells[:20] for cells in first_rows(source)[:30] if not _is_preamble(cells)]
    # A cut-off last line is for the reader to refuse.
    taxa = [_taxon("\t".join(cells)) for cells in rows[: max(len(rows) - 1, 1)]]
    return 0.9 * bool(
        taxa and all(t and t.clade_reads >= t.own_reads and not is_number(t.name) for t in taxa)
    )


@reader("kraken", sniff=_sniff_kraken, extensions=(".report", ".report2", ".kreport", ".kreport2"))
def kraken(
    source: Source,
    *,
    rank: Annotated[str, "what counts as a species: domain … species, or a code: S1"] = "species",
    encoding: Encoding = None,
) -> Reading:
    """A report of Kraken 1 or 2 or KrakenUniq, with or without a header and minimizer columns.

    Each taxon of the rank has the reads of its whole clade. Reads that were classified only to a
    higher rank are left out. A file is one sample, and its lineages are the taxonomy.
    """
    sheet = open_sheet(source, encoding=encoding)
    if sheet.delimiter == "\t":
        # Kraken quotes nothing, and unquoting a name would lose its indentation.
        raw = of_text(TextTable(source, delimiter="\t", quoted=False, encoding=encoding))
        sheet = sheet if any(cells[0][:1] == '"' for _, cells in raw.start) else raw
    code, taxa = _CODES.get(rank.lower(), rank.upper()), list(_taxa(sheet))
    if not taxa:
        return Reading([], "it holds no line of a Kraken report")
    if not _CODE.fullmatch(code) or code[0] not in _RANKS:
        raise InputError(f"there is no rank {rank!r}. Use {', '.join(_RANKS.values())}, or a code.")
    found = list(_of_rank(taxa, code))
    names = _distinct_names([taxon.name for taxon, _ in found], [taxon.id for taxon, _ in found])
    reads = [taxon.clade_reads for taxon, _ in found]
    listed = sum(taxon.own_reads for taxon in taxa)
    total = sum(taxon.clade_reads for taxon in taxa if taxon.id in ("0", "1") and not taxon.depth)
    if listed < total:
        message = f"Its lines hold {listed:,} of {total:,} reads, so it was filtered or cut short."
        sheet.note("partial-report", message)
    if (lost := total - sum(reads)) > 0:
        message = f"Left out {plural(lost, 'read')} ({lost / total:.1%}) not classified to {rank}."
        if higher := [name for name in map(str.lower, source.labels) if name in _CODES]:
            message += (
                f" For all reads of each {higher[0]}, give `reader='kraken:rank={higher[0]}'`."
            )
        sheet.note("not-species", message)
    taxonomy = {
        column: {
            name: lineage.get(own, "") for name, (_, lineage) in zip(names, found, strict=True)
        }
        for own, column in _RANKS.items()
        if any(own in lineage for _, lineage in found)
    }
    counts = ParsedCounts(np.array([reads], np.float64), [source.name], names, taxonomy=taxonomy)
    return _reading(source, sheet, counts, f"Kraken report at rank {_RANKS.get(code, code)}")


def _taxa(sheet: Sheet) -> Iterator[_Taxon]:
    begun = False
    for line, row in sheet.rows():
        if taxon := _taxon(row):
            if begun and taxon.id == "0":
                raise InputError(
                    f"{sheet.place(line)} begins another report. Save each as a file of its own."
                )
            begun = True
            yield taxon
        elif begun or not _is_preamble(cells_of(row)):
            sheet.refuse_if_cut_short(line)
            raise InputError(
                f"{sheet.place(line)} is no line of a Kraken report, which has a percentage, two "
                "counts, a rank, an id and a name. Give the file that Kraken wrote as its report."
            )


def _of_rank(taxa: Sequence[_Taxon], code: str) -> Iterator[tuple[_Taxon, dict[str, str]]]:
    """The taxa of one rank, each with its lineage by rank code, which the indentation gives."""
    above: list[_Taxon] = []
    for taxon in taxa:
        while above and above[-1].depth >= taxon.depth:
            above.pop()
        # A taxon below another of its rank is already in that one's clade.
        if taxon.code == code and all(one.code != code for one in above):
            yield taxon, {one.code: one.name for one in (*above, taxon)}
        above.append(taxon)


def _distinct_names(names: Sequence[str], ids: Sequence[str]) -> list[str]:
    """Homonyms, and placeholders such as "uncultured", are told apart by their ids."""
    if repeated := [taxid for taxid, times in Counter(ids).items() if times > 1]:
        raise InputError(
            f"the taxa {list_some(repeated, 3)} are listed twice, as if several samples were put "
            "together. Give each sample as a file of its own."
        )
    uses = Counter(names)
    return [
        name if uses[name] == 1 and not name[:1].islower() else f"{name} ({taxid})"
        for name, taxid in zip(names, ids, strict=True)
    ]


def _read_columns(header: Sequence[str]) -> list[int]:
    """The columns of estimated reads, if this is Bracken's header."""
    if [name.lower() for name in header[:3]] != _BRACKEN:
        return []
    return [i for i, name in enumerate(header) if _READS.fullmatch(name)]


@reader(
    "bracken",
    sniff=lambda source: 0.9 * any(map(_read_columns, first_rows(source)[:30])),
    extensions=(".bracken",),
)
def bracken(source: Source, *, encoding: Encoding = None) -> Reading:
    """Bracken's abundances (new_est_reads) as one sample, or its combined table of several.

    Bracken drops the taxa below its threshold, and with them the rare ones that estimators need.
    """
    sheet = open_sheet(source, encoding=encoding)
    line, header = next((row for row in sheet.start if _read_columns(row[1])), (0, []))
    if not line:
        raise InputError(f"it lacks Bracken's header: {', '.join(_BRACKEN)} … new_est_reads.")
    table, columns = Table(sheet, header, line), _read_columns(header)
    samples = [header[i][:-4] if header[i].endswith("_num") else source.name for i in columns]
    if not table.start:
        return Reading([], "there is nothing under the header")
    records = Records(table, [0, 1, 2, *columns])
    records.refuse(~records[1].where(bool), 1, "the row has no id, so it is no taxon. Delete it.")
    cause = "the rank changes to {}, so reads would be counted twice. Keep one rank."
    records.refuse(records[2].codes != records[2].codes[0], 2, cause)
    names, ids = ([records[column][i] for i in range(len(records))] for column in (0, 1))
    reads = np.array([records.counts(column, np.ones(len(records), bool)) for column in columns])
    if reads.any() and (fewest := reads[reads > 0].min()) > 2:
        sheet.note(
            "rare-taxa-dropped",
            f"No taxon has fewer than {fewest:,.0f} reads, as Bracken drops those below its "
            "threshold. Richness estimators need the rarest: use Kraken's own report.",
        )
    return _reading(
        source, sheet, ParsedCounts(reads, samples, _distinct_names(names, ids)), "Bracken"
    )


def _reading(source: Source, sheet: Sheet, counts: ParsedCounts, what: str) -> Reading:
    options = ["species_in", "units", *["kind"] * (source.kind == "incidence")]
    refuse_options(source, "each line holds the reads of one taxon", *options)
    reading = assemble(evolve(source, kind=source.kind or "abundance"), counts, sheet.notes)
    return evolve(reading, description=f"{what}, {reading.description}")
