"""Whether the groups differ. Every claim rests on a row of `compare`."""

from collections.abc import Iterator, Sequence
from typing import Any

from unseen.output.formatting import percent
from unseen.reporting.band import Band
from unseen.reporting.blocks import Paragraph
from unseen.reporting.choosing import Role
from unseen.reporting.findings import Findings, MethodRows
from unseen.reporting.wording import (
    amount,
    counted,
    decimals_of,
    interval,
    joined,
    measure_of,
    named,
    p_value,
    share,
)
from unseen.studies.significance import holm
from unseen_core import Notice

_MOST_PAIRS_TOLD = 2
_NONE = "No difference is shown"
_TESTS = {
    "welch": "Welch's t test",
    "paired": "a paired t test",
    "permutation": "a permutation test",
}


def tests_used(found: Findings) -> list[str]:
    tests = (row.test for _, rows in found.differences for row in rows if row.test)
    return list(dict.fromkeys(tests))


def in_words(tests: Sequence[str]) -> str:
    return " or ".join(
        _TESTS.get(test, f"a test with {test.replace('-', ' ')} standard errors") for test in tests
    )


def common_coverage(found: Findings) -> str:
    """The level of the comparisons."""
    return joined(share(row.x) for run, _ in found.differences for row in run.rows if row.x)


def question(found: Findings) -> str:
    return f"Do the {'assemblages' if found.design == 'single' else 'groups'} differ?"


def do_they_differ(found: Findings) -> Iterator[Paragraph]:
    """One verdict for each measure, then whatever limits them."""
    if not found.differences:
        if found.design is None and len(found.samples) > 1:
            yield Paragraph(
                "Nothing was tested, as the samples are not divided into groups. To compare "
                "groups, name their column with `by=`, from the table or from `metadata=`.",
                style="note",
            )
        elif found.design and not found.of(Role.EQUAL):
            yield Paragraph("Nothing was tested: these data allow no comparison at equal coverage.")
        return
    yield Paragraph(_scope(found))
    firm = _firm(found)
    for run, rows in found.differences:
        if found.band and run.target == "richness":
            yield Paragraph(_along_coverage(found.band, found), f"{measure_of(run)}.")
        else:
            yield Paragraph(_verdict(rows, firm, found), f"{measure_of(run)}.")
    for notice in _cautions(found.differences):
        yield Paragraph(notice.message, "Caution.", "caution")


def _scope(found: Findings) -> str:
    level = common_coverage(found)
    if found.design == "single":
        these = "these two" if len(found.samples) == 2 else "these"
        return (
            f"Without replicates, this speaks only of {these} assemblages, and not of any "
            f"treatment or habitat that they stand for. They are compared at equal coverage, "
            f"{level}{' unless stated' * bool(found.band)}."
        )
    text = f"The groups are compared at equal coverage, {level}"
    if tests := tests_used(found):
        units = "subjects" if found.study.subject else "samples"
        text += f", by {in_words(tests)} with the {units} as replicates"
    return f"{text}."


def _along_coverage(band: Band, found: Findings) -> str:
    names = {1: named(band.rows[0].second), -1: named(band.rows[0].first)}
    claims = [
        f"higher in {names[sign]} than in {names[-sign]} {_where(band, sign)}"
        for sign in dict.fromkeys(band.signs.tolist())
        if sign
    ]
    basis = f"(simultaneous {percent(found.settings.level)} band)"
    whole_range = f"from {share(band.x[0])} to {share(band.x[-1])}"
    if not claims:
        return f"{_NONE} at any coverage {whole_range} {basis}."
    elsewhere = f" {_NONE} at the other levels {whole_range}." * (not band.signs.all())
    return f"It is {joined(claims)} {basis}.{elsewhere}"


def _where(band: Band, sign: int) -> str:
    own = band.x[band.signs == sign]
    low, high = share(own[0]), share(own[-1])
    between = int(((band.x >= own[0]) & (band.x <= own[-1])).sum())
    if len(own) < between:
        return f"at {len(own)} of the {between} levels of coverage from {low} to {high}"
    return f"at {low} coverage" if low == high else f"from {low} to {high} coverage"


def _firm(found: Findings) -> list[Any]:
    """The differences that stand when all measures and pairs count as one family of tests."""
    rows = [row for _, own in found.differences for row in own if row.p is not None]
    adjusted = zip(rows, holm([row.p for row in rows]), strict=True)
    return [row for row, p in adjusted if p is not None and p < 1 - found.settings.level]


def _verdict(rows: Sequence[Any], firm: Sequence[Any], found: Findings) -> str:
    tested = [row for row in rows if row.p_adjusted is not None]
    if not tested:
        return "No test was possible."
    apart = [row for row in firm if row.method == tested[0].method]
    weak = [r for r in tested if r.p_adjusted < 1 - found.settings.level and r not in apart]
    doubt = f"does not stand once the {len(found.differences)} measures tested are allowed for"
    if len(rows) == 1:
        (row,) = rows
        if apart:
            return f"It is {_higher(row, found)}."
        contrast = f"{named(row.second)} minus {named(row.first)} is {_evidence(row, 1, found)}"
        return f"Inconclusive: {contrast}, which {doubt}." if weak else f"{_NONE}: {contrast}."
    pairs = f"{counted(len(tested), 'pair')} tested"
    least = "smallest " + _p(min(row.p_adjusted for row in tested))
    if not apart and not weak:
        return f"{_NONE} in the {pairs} ({least})."
    if not apart:
        return f"Inconclusive: the evidence in {len(weak):,} of the {pairs} {doubt} ({least})."
    if len(apart) == len(rows) and (order := _ranking(apart)):
        most = _p(max(row.p_adjusted for row in apart))
        return f"All {pairs} differ (largest {most}). From the highest down: {', '.join(order)}."
    opening, told = "It", apart
    if len(apart) > _MOST_PAIRS_TOLD:
        opening, told = "At the widest, it", [max(apart, key=lambda row: abs(row.difference))]
    claims = "; ".join(_higher(row, found, "adjusted ") for row in told)
    rest = f" The evidence in {len(weak):,} more {doubt}." * bool(weak)
    return f"A difference is shown in {len(apart):,} of the {pairs}. {opening} is {claims}.{rest}"


def _ranking(rows: Sequence[Any]) -> list[str]:
    """The groups from the highest down, if the differences agree on one order."""
    wins = dict.fromkeys((name for row in rows for name in (row.first, row.second)), 0)
    for row in rows:
        wins[row.second if row.difference > 0 else row.first] += 1
    order = sorted(wins, key=lambda name: -wins[name])
    return list(map(named, order)) if len(set(wins.values())) == len(wins) else []


def _p(p: float, kind: str = "adjusted ") -> str:
    text = p_value(p)
    return f"{kind}p {text if text.startswith('<') else f'= {text}'}"


def _evidence(row: Any, sign: int, found: Findings, kind: str = "") -> str:
    """The size of a difference, with its interval and p."""
    decimals, limits = decimals_of(max(abs(row.mean_first), abs(row.mean_second))), ""
    if row.lower is not None and row.upper is not None:
        low, high = sorted((sign * row.lower, sign * row.upper))
        limits = f"{percent(found.settings.level)} interval {interval(low, high, decimals)}; "
    return f"{amount(sign * row.difference, decimals)} ({limits}{_p(row.p_adjusted, kind)})"


def _higher(row: Any, found: Findings, kind: str = "") -> str:
    sign = 1 if row.difference > 0 else -1
    high, low = map(named, (row.second, row.first)[::sign])
    return f"higher in {high} than in {low}, by {_evidence(row, sign, found, kind)}"


def _cautions(differences: Sequence[tuple[MethodRows, Sequence[Any]]]) -> list[Notice]:
    """The comparison's own warnings. Those of the values stand with the other warnings."""
    own = {w.code for run, _ in differences for row in run.rows for w in row.warnings}
    notices = (w for _, rows in differences for row in rows for w in row.warnings)
    kept: dict[str, Notice] = {}
    for notice in notices:
        if notice.code != "unreplicated" and (
            notice.code not in own or notice.code == "limiting-sample"
        ):
            kept.setdefault(notice.code, notice)
    return list(kept.values())
