"""Finding a sheet's header, and the rows that belong under it."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from unseen_core import InputError, list_some, suggest
from unseen_formats import words
from unseen_formats.numerals import is_number
from unseen_formats.sheets import Rows, Sheet, cells_of

_MOST_TITLE_ROWS = 30
_ROLES = words.PLACE | words.COUNT | words.FREQUENCY


class Table:
    """The rows of a sheet after line `after`, under a header whose cells may be empty."""

    def __init__(self, sheet: Sheet, header: Sequence[str], after: int) -> None:
        self.sheet, self.header, self.after = sheet, list(header), after
        self.keys = [words.key(name) for name in header]
        self.width = len(header)

    @cached_property
    def start(self) -> list[list[str]]:
        """The first rows, each as wide as the header."""
        return [
            (cells + [""] * self.width)[: self.width]
            for line, cells in self.sheet.start
            if line > self.after and cells != self.header and not _is_comment(cells)
        ]

    def sample(self, column: int) -> list[str]:
        """A column's filled cells among the first rows."""
        return [cells[column] for cells in self.start if cells[column]]

    def is_numeric(self, column: int) -> bool:
        """Whether most of a column's first cells are numbers."""
        cells = self.sample(column)[:30]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def named(self, names: frozenset[str]) -> list[int]:
        """The columns that have one of these names."""
        return [column for column, key in enumerate(self.keys) if key in names]

    def find(self, name: str, option: str) -> int:
        """The one column that the user means by `name`."""
        found = [column for column, own in enumerate(self.header) if own == name.strip()]
        found = found or self.named(frozenset([words.key(name)]))
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{option}: several columns are called {name}. Rename one.")
        known = list(filter(None, self.header))
        raise InputError(
            f"{option}: there is no column {name!r}; the header has "
            f"{list_some(known, 8) or 'no names'}.{suggest(name, known)}"
        )

    def name(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def place(self, line: int, column: int) -> str:
        where = self.sheet.place(line)
        return where if self.width == 1 else f"{where}, column {self.header[column] or column + 1}"

    def rows(self) -> Rows:
        """Each row, as at most `width` cells joined by tabs. Comments and headers are skipped."""
        sheet, last = self.sheet, self.width - 1
        lead = self.header[0]
        for line, row in sheet.rows():
            if line <= self.after or (row[0] == "#" and _is_comment(row.split("\t"))):
                continue
            if lead and row.startswith(lead) and cells_of(row.rstrip()) == _trimmed(self.header):
                continue  # Files that were joined end to end repeat their header.
            if row.count("\t") > last:
                row = self._narrowed(line, row.split("\t"))
            yield line, row

    def _narrowed(self, line: int, cells: list[str]) -> str:
        extra = len(cells) - self.width
        if not "".join(cells[self.width :]).strip():
            return "\t".join(cells[: self.width])
        if self.sheet.delimiter == " " and not any(map(is_number, cells[: extra + 1])):
            return "\t".join([" ".join(cells[: extra + 1]), *cells[extra + 1 :]])
        raise InputError(
            f"{self.sheet.place(line)} has {len(cells):,} cells, but the table has "
            f"{self.width:,} columns. Quote any name or number that holds the delimiter, and give "
            "every column a header."
        )


def find_table(sheet: Sheet, header: int | None = None) -> Table:
    """The table in a sheet. `header` is the header's line, 0 for none, or None to find it."""
    rows = [(line, _trimmed(cells)) for line, cells in sheet.start]
    if header:
        found = next(((n, cells_of(row)) for n, row in sheet.rows() if n >= header), None)
        if found is None or found[0] != header:
            raise InputError(f"{sheet.place(header)} is empty, so it cannot be the header.")
        return _headed(sheet, header, found[1])
    rows = [row for row in rows if not _is_comment(row[1]) or _has_role(row[1])] or rows
    first = 0 if header == 0 else _first_row(rows[: _MOST_TITLE_ROWS + 1], rows[-20:], sheet)
    below = [cells for _, cells in rows[first + 1 :]]
    headed = header is None and _is_header(rows[first][1], below, sheet, rows[first][0])
    if not headed:
        # With empty cells for zeros, the first rows of data may be as narrow as a title.
        first = next((i for i, (_, cells) in enumerate(rows[:first]) if _is_data(cells)), first)
    line, cells = rows[first]
    if first:
        titles = list_some((repr(" ".join(cells).strip()[:40]) for _, cells in rows[:first]), 2)
        sheet.note("title-rows", f"Left out what stands above {sheet.place(line)}: {titles}.")
    if headed:
        return _headed(sheet, line, cells)
    width = max(len(_with_whole_name(cells, sheet)) for _, cells in rows[first:])
    return Table(sheet, [""] * width, line - 1)


def _is_data(cells: list[str]) -> bool:
    return (_holds_numbers(cells) and not cells[0].endswith(":")) or words.looks_like_species(
        cells[0]
    )


def _trimmed(cells: Sequence[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return list(cells[:end])


def _is_comment(cells: Sequence[str]) -> bool:
    """A "#" also begins "#OTU ID", "plot #3" written as "#3", and a spreadsheet's errors."""
    first, others = cells[0].strip(), [cell.strip() for cell in cells[1:] if cell.strip()]
    if first[:1] != "#" or first[1:2].isdigit() or words.is_error(first):
        return False
    return not others or (first[1:2] in " #" and not any(map(is_number, others)))


def _has_role(cells: Sequence[str], roles: frozenset[str] = words.SPECIES | _ROLES) -> bool:
    ends = (*cells[:12], *cells[-12:])
    if any(map(is_number, ends)):
        # Beside numbers, a "K" is a site's name, and "plot.no" the row that gives T.
        roles = roles & (words.SPECIES | words.PLACE) - words.UNITS
    return any(words.key(cell) in roles for cell in ends)


def _with_whole_name(cells: list[str], sheet: Sheet) -> list[str]:
    """Where spaces divide the cells, they also divide an unquoted name."""
    if sheet.delimiter != " " or not is_number(cells[-1]):
        return cells
    words_ = next(index for index, cell in enumerate(cells) if is_number(cell))
    return [" ".join(cells[:words_]), *cells[words_:]] if words_ else cells


def _holds_numbers(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells[:50] if cell]
    return 2 * sum(map(is_number, filled)) >= max(len(filled), 1)


def _first_row(
    top: list[tuple[int, list[str]]], bottom: list[tuple[int, list[str]]], sheet: Sheet
) -> int:
    """Where the table begins: titles and export details above it are narrower than it is."""
    filled = [sum(map(bool, cells)) for _, cells in top]
    below = sorted(sum(map(bool, _with_whole_name(cells, sheet))) for _, cells in bottom[1:] or top)
    usual = below[len(below) // 2]
    wide = [index for index, count in enumerate(filled) if count >= max(usual - 1, min(usual, 2))]
    first = wide[0] if wide else 0
    data = next((i for i in wide if filled[i] > 2 and _holds_numbers(top[i][1])), len(top))
    for roles in (words.SPECIES, _ROLES):
        for index, (_, cells) in enumerate(top[: data + 1]):
            if filled[index] >= min(usual, 2) and (index in wide or roles is words.SPECIES):
                sentence = sheet.delimiter == " " and index not in wide
                detail = cells[0].endswith(":") or (len(cells) == 2 and usual > 3)
                if _has_role(cells, roles) and not sentence and not detail:
                    return index
    # R's header lacks a cell, and over one column it is as narrow as a title.
    if usual == 2 and first and sheet.text and top[first][0] == top[first - 1][0] + 1:
        return first - _holds_numbers(top[first][1])
    # Of several wide rows of text above the numbers, the last is the header.
    above = [cell for _, cells in top[first:data] for cell in cells[:50]]
    stacked = first < data < min(len(top), first + 5) and not any(map(is_number, above))
    return data - 1 if stacked else first


def _is_header(cells: list[str], body: list[list[str]], sheet: Sheet, line: int) -> bool:
    indent = min((_indent(row) for row in body), default=0)
    cells = _with_whole_name(cells, sheet)[indent:]
    if sheet.delimiter == " " and body and body[0][0] == cells[0] and is_number(cells[-1]):
        return False  # "sp 1", "sp 2"
    if _has_role(cells) or (
        body and len(cells) > 1 and not cells[0] and _has_labels(cells, body, indent)
    ):
        return True
    if len(cells) == 1 and not is_number(cells[0]):
        return bool(body) and (_holds_numbers(body[0]) or words.key(cells[0]) == "name")
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) == sum(map(bool, cells)):
        return bool(body) and not any(is_number(row[indent]) for row in body[:5] if row[indent:])
    text = [cell for cell in cells if cell and not is_number(cell)]
    marks = words.PRESENT | words.ABSENT
    if not numbers or any(cell.casefold() not in marks for cell in text[1:]):
        return not words.looks_like_species(cells[0]) or words.looks_like_species(cells[-1])
    # A label and then numbers: a species with its counts, or a corner and numbered samples.
    if words.looks_like_species(text[0]) or len(set(numbers)) < len(numbers) or "0" in numbers:
        return False
    values = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 10]
    years = len(values) == len(numbers) and all(1900 <= value <= 2100 for value in values)
    if len(numbers) == 1 and not years:
        return False
    running = len(values) > 3 and all(b == a + 1 for a, b in pairwise(values))
    if running or (years and len(numbers) > 1) or words.key(text[0]) in words.DESCRIPTION:
        return True
    raise InputError(
        f"{sheet.place(line)} may be a header of numbered samples, or the counts of {text[0]}. "
        f"Say which: {sheet.option('header', line)}, or header=0 for none."
    )


def _has_labels(cells: list[str], body: list[list[str]], indent: int) -> bool:
    """Whether an empty first cell is the corner between two sets of labels, and not a zero."""
    both = cells[1:], [row[indent] if row[indent:] else "" for row in body]
    if any(label and not is_number(label) for labels in both for label in labels):
        return True
    return all("" not in labels and len(set(labels)) == len(labels) for labels in both)


def _indent(cells: Sequence[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell), 0)


def _headed(sheet: Sheet, line: int, header: list[str]) -> Table:
    header = _trimmed(header)
    body = [_trimmed(cells) for n, cells in sheet.start if n > line and not _is_comment(cells)]
    body = [_with_whole_name(cells, sheet) for cells in body]
    extents = sorted(map(len, body)) or [0]
    if extents[len(extents) // 2] == len(header) + 1 and _lacks_corner(header, body):
        return Table(sheet, ["", *header], line)
    # Remarks often stand beside a table without a header; numbers there are refused later.
    remarks = [cells for cells in body if not any(map(is_number, cells[len(header) :]))]
    width = max(map(len, [header, *remarks]))
    return Table(sheet, header + [""] * (width - len(header)), line)


def _lacks_corner(header: list[str], body: list[list[str]]) -> bool:
    """Whether R wrote it: a header one cell short, over row names that never repeat."""
    labels = [cells[0] for cells in body]
    if not header[0] or len(set(labels)) < len(labels):
        return False
    if words.key(header[0]) in words.SPECIES | words.PLACE:
        return all(map(str.isdecimal, labels)) and not any(
            is_number(row[1]) for row in body[:5] if row[1:]
        )
    return True
