"""Text tables with the columns `time` and `species`, as people and spreadsheets save them."""

import bz2
import csv
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from unseen_core import Array, InputError, Source

MOST_BYTES = 1 << 26
_MOST_TITLE_LINES = 30
_OPENERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}
_SPACES = " \t\xa0\u202f\u200b\ufeff"
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


@frozen
class Table:
    """The records under the header, with the line on which each ends."""

    header: list[str]
    lines: list[int]
    records: list[list[str]]
    delimiter: str

    def column(self, name: str) -> list[str]:
        if self.header.count(name) != 1:
            found = ", ".join(filter(None, self.header))
            raise InputError(
                f"exactly one column must be called {name}, but the header has {found}."
            )
        index = self.header.index(name)
        cells = [record[index] if index < len(record) else "" for record in self.records]
        if "" in cells:
            line = self.lines[cells.index("")]
            raise InputError(f"line {line}: the {name} is missing. Fill it in, or drop the line.")
        return cells

    def numbers(self, name: str) -> Array:
        cells = self.column(name)
        for line, cell in zip(self.lines, cells, strict=True):
            if not _NUMBER.fullmatch(cell):
                wanted = (
                    "the time since the start as a plain number" if name == "time" else "a count"
                )
                raise InputError(
                    f"line {line}: the {name} {cell[:40]!r} is no number. Give {wanted}."
                )
        marked = {mark: [cell for cell in cells if mark in cell] for mark in ".,"}
        # Only the decimal mark that goes with the delimiter is beyond doubt, and only in a time.
        usual = "," if self.delimiter == ";" else "."
        for mark, having in marked.items():
            doubted = mark != usual or name != "time"
            grouped = having and doubted and all(map(_THOUSANDS.fullmatch, having))
            if grouped or (mark != usual and having and marked[usual]):
                raise InputError(
                    f"line {self.lines[cells.index(having[0])]}: it is unclear whether the "
                    f"{mark!r} in {having[0]} marks decimals or thousands. Use one decimal mark, "
                    "and no thousands separator."
                )
        return np.array([float(cell.replace(",", ".")) for cell in cells])


def read_table(source: Source, *, start: int | None = None) -> Table:
    """The whole table; or, for a glance, what its first `start` bytes hold."""
    text = _decoded(_content(source, start), whole=start is None)
    lines = io.StringIO(text, newline=None).readlines()
    for number, line in enumerate(lines[:_MOST_TITLE_LINES], 1):
        for delimiter in ",;\t| ":
            header = [column_name(cell) for cell in next(_rows([line], delimiter, number))[1]]
            if "time" in header and "species" in header and (delimiter != " " or len(header) < 4):
                body = lines[number : -1 if start and len(text) > start // 8 else None]
                return _table(header, _rows(body, delimiter, number + 1), delimiter)
    raise InputError("no header with the columns time and species was found. Add one at the top.")


def column_name(cell: str) -> str:
    """A header without its case, or a unit in brackets."""
    return _UNIT.sub("", cell.lstrip("#").strip()).casefold()


def _rows(lines: Sequence[str], delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    trimmed = (line.strip() + "\n" for line in lines) if delimiter == " " else lines
    rows = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    line = first
    try:
        for row in rows:
            yield line, [cell.strip(_SPACES) for cell in row]
            line = first + rows.line_num
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Check its quotation marks.") from None


def _table(header: list[str], rows: Iterator[tuple[int, list[str]]], delimiter: str) -> Table:
    lines, records = [], []
    for line, row in rows:
        comment = bool(row) and row[0].startswith("#") and not any(row[1:])
        if comment or not any(row) or row == ["\x1a"]:
            continue
        if row[0][:1] not in "0123456789" and list(map(column_name, row)) == header:
            continue
        if any(row[len(header) :]) or any("\n" in cell for cell in row):
            raise InputError(
                f"line {line} does not split as the header does. Close its quotation marks, and "
                f"quote any value that holds a {delimiter!r}."
            )
        lines.append(line)
        records.append(row)
    return Table(header, lines, records, delimiter)


def _content(source: Source, start: int | None) -> bytes:
    if source.path is None:
        raise InputError("this reader takes a file. In Python, build Appearances or Accumulation.")
    if source.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive. Save the table as CSV.")
    opener = next((own for magic, own in _OPENERS.items() if source.head.startswith(magic)), open)
    try:
        with opener(source.path, "rb") as file:  # type: ignore[operator]
            content: bytes = file.read(start or MOST_BYTES + 1)
    except (EOFError, zlib.error, lzma.LZMAError):
        raise InputError("the compressed file is damaged or cut short. Copy it again.") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"it holds over {MOST_BYTES >> 20} MiB of text. Split it.")
    return content


def _decoded(content: bytes, *, whole: bool) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:4]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8-sig", "strict" if whole else "replace")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"it is damaged {encoding.upper()} text. Save it again.") from None
        # Names only tell species apart, which any code page read byte by byte still does.
        return content.decode("cp1252", "backslashreplace")
