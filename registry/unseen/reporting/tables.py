"""A report's tables."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from unseen.output.formatting import MISSING, as_target, percent, sentence_case, target_in_words
from unseen.reporting.answers import forecasts
from unseen.reporting.blocks import Block, Cell, Folded, Table
from unseen.reporting.choosing import EFFORTS
from unseen.reporting.findings import Findings, MethodRows
from unseen.reporting.references import References
from unseen.reporting.wording import (
    amount,
    decimals_of,
    described,
    interval,
    joined,
    measure_of,
    options_used,
    p_value,
    share,
    whole,
)

# More columns of estimates than this do not fit a printed page.
_MOST_COLUMNS = 5
_MOST_OPEN_ROWS = 15
# Nobody reads on through a table of over a thousand rows, so the page shows only its start.
_MOST_ROWS, _FIRST_ROWS = 1000, 100
_Row = TypeVar("_Row")
_FIT = {"chi2": "χ²", "df": "d.f."}


def _shown(rows: Sequence[_Row]) -> Sequence[_Row]:
    return rows if len(rows) <= _MOST_ROWS else rows[:_FIRST_ROWS]


def folded_if_long(title: str, table: Table, rows: int | None = None) -> Block:
    """`rows` is the full length of a table of which only the start was made."""
    rows, shown = rows or len(table.rows), _shown(table.rows)
    if len(shown) < rows:
        caption = (
            f"{table.caption} These are the first {len(shown):,} of {rows:,} rows. The report's "
            "parts hold them all."
        )
        table = Table(table.header, shown, table.labels, caption)
    return table if rows <= _MOST_OPEN_ROWS else Folded(f"{title} ({rows:,} rows)", [table])


def cell(row: Any, decimals: int | None = None) -> Cell:
    """An estimate over its interval."""
    if row is None or row.estimate is None:
        return Cell(MISSING)
    unit = as_target(row.target).unit
    if unit == "share":
        limits = "" if row.lower is None else f"{share(row.lower)} to {share(row.upper)}"
        return Cell(share(row.estimate), limits)
    if decimals is None:
        decimals = decimals_of(max(row.estimate, 10 * (unit == "species")))
    text = "≥\u00a0" * getattr(row, "lower_bound", False) + amount(row.estimate, decimals)
    return Cell(
        text, "" if row.lower in (None, math.inf) else interval(row.lower, row.upper, decimals)
    )


def summary(found: Findings) -> Table:
    """The opening's numbers for each assemblage, and those behind them."""
    groups, ahead = found.study.groups, forecasts(found)
    place = {group: index for index, group in enumerate(dict.fromkeys(groups.values()))}
    samples = _shown(
        sorted(found.samples, key=lambda sample: place.get(groups.get(sample.assemblage, ""), 0))
    )

    def held(name: str) -> str:
        row = found.ranges.get(name)
        if row is None:
            return MISSING
        return f"{whole(row.lower)} or more" if found.is_unbounded(row) else cell(row, 0).note

    columns: dict[str, list[Any]] = {
        "Seen": [whole(sample.observed) for sample in samples],
        "Estimate": [cell(found.headlines.get(sample.assemblage), 0) for sample in samples],
        "Range": [held(sample.assemblage) for sample in samples],
    }
    for index, times in enumerate(EFFORTS):
        points = (ahead.get(sample.assemblage) for sample in samples)
        columns[f"At {times}×"] = [cell(own and own[index], 0) for own in points]
    columns["Coverage"] = [MISSING if s.coverage is None else share(s.coverage) for s in samples]
    for title, key in (("Size", "size"), ("Once", "f1"), ("Twice", "f2")):
        columns[title] = [whole(getattr(sample, key)) for sample in samples]
    columns = {k: own for k, own in columns.items() if set(own) - {MISSING, Cell(MISSING)}}
    names = [Cell(sample.assemblage, groups.get(sample.assemblage, "")) for sample in samples]
    explained = {
        "Range": "The range is meant to hold the true number.",
        f"At {EFFORTS[0]}×": "The forecasts are totals, at those multiples of the effort.",
        "Size": "Size counts individuals, or sampling units for incidence data.",
        "Once": f"{'Once and Twice count' if 'Twice' in columns else 'Once counts'} the "
        f"{found.species} seen that often.",
    }
    caption = " ".join([intervals_note(found), *(explained[k] for k in explained if k in columns)])
    return Table(
        ["Assemblage", *columns], list(zip(names, *columns.values(), strict=True)), 1, caption
    )


def intervals_note(found: Findings) -> str:
    return (
        f"Under a value stands its {percent(found.settings.level)} interval, if any. "
        "≥ marks a lower bound, which the truth may exceed by more than its interval shows."
    )


def _method(run: MethodRows, references: References) -> Cell:
    """Its title, over its name, the options used and its source."""
    method = run.spec.descriptor
    title = sentence_case(described(run).removeprefix("the "))
    if not method.title:
        title = f"{measure_of(run)}: {method.summary or method.name}"
    notes = (method.name, *options_used(run.spec), references.in_text(method.citation))
    return Cell(title, " · ".join(filter(None, notes)))


def estimates(runs: Sequence[MethodRows], found: Findings, references: References) -> list[Block]:
    """A few assemblages stand side by side, and many go down the page."""
    runs = [run for run in runs if len(run.rows)]
    names = list(dict.fromkeys(row.assemblage for run in runs for row in run.rows))
    shown = set(_shown(names))
    values = [{r.assemblage: cell(r) for r in run.rows if r.assemblage in shown} for run in runs]
    methods = [_method(run, references) for run in runs]
    if not runs:
        return []
    if len(names) < _MOST_COLUMNS:
        body = [
            [method, *(cells.get(name, MISSING) for name in names)]
            for method, cells in zip(methods, values, strict=True)
        ]
        return [Table(["Method", *names], body)]
    blocks: list[Block] = []
    for first in range(0, len(runs), _MOST_COLUMNS):
        some = slice(first, first + _MOST_COLUMNS)
        rows = [
            [name, *(cells.get(name, MISSING) for cells in values[some])] for name in _shown(names)
        ]
        header = [run.spec.text for run in runs[some]]
        caption = " ".join(
            f"{spec}: {method.text.rstrip('.')} ({method.note})."
            for spec, method in zip(header, methods[some], strict=True)
        )
        measures = joined(target_in_words(run.target) for run in runs[some])
        table = Table(["Assemblage", *header], rows, caption=caption)
        blocks.append(folded_if_long(sentence_case(measures), table, len(names)))
    return blocks


def models(runs: Sequence[MethodRows], references: References) -> list[Block]:
    """Fitted models side by side. A model is an estimator whose details have an AIC."""
    fits: dict[str, list[tuple[MethodRows, Any]]] = {}
    for run in runs:
        for row in run.rows:
            fits.setdefault(row.assemblage, []).append((run, row))
    body: list[list[str | Cell]] = []
    for name, own in fits.items():
        aics = [row.details.get("aic") for _, row in own]
        best = min((aic for aic in aics if aic is not None), default=0)
        for (run, row), aic in zip(own, aics, strict=True):
            body.append(
                [
                    *[name] * (len(fits) > 1),
                    _method(run, references),
                    cell(row),
                    amount(aic, 1),
                    amount(None if aic is None else aic - best, 1),
                    amount(row.details.get("chi2"), 1),
                    whole(row.details.get("df")),
                    p_value(row.details.get("p")),
                ]
            )
    labels = [*["Assemblage"] * (len(fits) > 1), "Model"]
    caption = (
        "ΔAIC is the distance from the best of these models for the same assemblage. A small p "
        "says that a model does not fit. Models that fit alike can still differ on the unseen."
    )
    header = [*labels, "Estimate", "AIC", "ΔAIC", *_FIT.values(), "p"]
    return [folded_if_long("Models", Table(header, body, len(labels), caption))] if body else []


def at_equal_coverage(runs: Sequence[MethodRows]) -> list[Block]:
    """Each assemblage's values at the common coverage."""
    values = [{row.assemblage: row for row in run.rows} for run in runs]
    if not values or not values[0]:
        return []
    rows = [
        [name, *(cell(own.get(name)) for own in values), Cell(amount(point.size), point.part or "")]
        for name, point in _shown(list(values[0].items()))
    ]
    header = ["Assemblage", *map(measure_of, runs), "At size"]
    return [folded_if_long("Each assemblage's values", Table(header, rows), len(values[0]))]


def differences(found: Findings) -> list[Block]:
    """The rows of `compare`."""
    body: list[list[str | Cell]] = []
    for run, rows in found.differences:
        for row in rows:
            decimals = decimals_of(max(abs(row.mean_first or 0), abs(row.mean_second or 0)))
            limits = "" if row.lower is None else interval(row.lower, row.upper, decimals)
            counts = [
                f", n = {n}" * (found.design != "single") for n in (row.n_first, row.n_second)
            ]
            sides = zip(
                (row.first, row.second), (row.mean_first, row.mean_second), counts, strict=True
            )
            body.append(
                [
                    measure_of(run),
                    *(Cell(amount(mean, decimals), name + n) for name, mean, n in sides),
                    Cell(amount(row.difference, decimals), limits),
                    p_value(row.p),
                    p_value(row.p_adjusted),
                ]
            )
    what = "Mean of " * (found.design == "replicated")
    header = ["Measure", f"{what}A", f"{what}B", "B − A", "p", "Adjusted p"]
    if all(len(rows) == 1 for _, rows in found.differences):
        header, body = header[:-1], [row[:-1] for row in body]
    note = (
        f"Each {percent(found.settings.level)} interval is for its own row, and not adjusted. "
        "Where no difference is shown, the interval says how large one could still be."
    )
    return [folded_if_long("Differences", Table(header, body, caption=note))] if body else []
