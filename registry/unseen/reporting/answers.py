"""The opening: how many species, how complete, and what more effort would bring."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import median

from unseen.operations.inspection import SampleSummary
from unseen.output.formatting import percent
from unseen.output.records import CurvePoint, Estimate
from unseen.reporting.blocks import Paragraph
from unseen.reporting.choosing import EFFORTS, Role
from unseen.reporting.findings import Findings
from unseen.reporting.wording import amount, counted, interval, joined, named, share, whole
from unseen_core import NotApplicable, Notice, list_some

# Past this many assemblages, the sentences summarise.
MOST_TOLD = 3
_MOST_GROUPS = 6
# The code of the core's `no_doubletons`, which any estimator may use and which casts no doubt.
_OTHER_FORMULA = "zero-denominator"
_TIMES = {2: "twice", 10: "ten times"}


def how_many(found: Findings) -> Iterator[Paragraph]:
    """The estimated minimum, and the range that is meant to hold the truth."""
    if len(found.samples) <= MOST_TOLD:
        for sample in found.samples:
            yield Paragraph(_richness(sample, found), _lead(sample, found))
    else:
        yield from _seen_in_all(found)
        yield from _by_group(found, _richness_of_many)
    names = set(found.survey.names)
    for name, row in found.headlines.items():
        if name not in names:
            lead = (
                f"{named(name)}, pooled." if name in found.study.groups.values() else "All pooled."
            )
            yield Paragraph(f"{_seen(row.observed, found)}. {_missed(row, found)}.", lead)
    if len(names) == 2:
        yield from _shared(found)
    if found.ranges:
        yield Paragraph(
            "“At least” is an estimated lower bound, with a sampling error of its own. The range "
            f"also allows for rarer {found.species}, and so assumes something of how rare they are."
            if any(
                row.lower_bound and (row.estimate or 0) >= (row.observed or 0) + 0.5
                for row in found.headlines.values()
            )
            else f"The range assumes something of how rare the rarest {found.species} are.",
            style="note",
        )
    yield from _cautions(found)


def _lead(sample: SampleSummary, found: Findings) -> str:
    return f"{named(sample.assemblage)}." if len(found.samples) > 1 else ""


def _by_group(
    found: Findings, tell: Callable[[Sequence[SampleSummary], Findings], str]
) -> Iterator[Paragraph]:
    """A summary for each of a few groups, or else one for all."""
    members: dict[str, list[SampleSummary]] = {}
    for sample in found.samples:
        members.setdefault(found.study.groups.get(sample.assemblage, ""), []).append(sample)
    if not 1 < len(members) <= _MOST_GROUPS:
        members = {"": list(found.samples)}
    for group, samples in members.items():
        if text := tell(samples, found):
            yield Paragraph(text, group and f"{named(group)} ({len(samples)}).")


def _seen(count: float | None, found: Findings) -> str:
    return counted(count or 0, f"{found.one_species} was", f"{found.species} were") + " seen"


def _richness(sample: SampleSummary, found: Findings) -> str:
    row, held = (rows.get(sample.assemblage) for rows in (found.headlines, found.ranges))
    seen = f"{_seen(sample.observed, found)}."
    if row is None:
        rows = (row for run in found.of(Role.USUAL) for row in run.rows)
        reasons = [w.message for r in rows if r.assemblage == sample.assemblage for w in r.warnings]
        reason = reasons[0] if reasons else "No default estimator gives a value for it."
        return f"{seen} {reason}" if sample.observed else reason
    level = percent(found.settings.level)
    if held is None:
        limits = f" ({level} interval {interval(row.lower, row.upper, 0)})"
        return f"{seen} {_missed(row, found)}{limits * (row.lower is not None)}."
    reach = f"is {interval(held.lower, held.upper, 0)}"
    if found.is_unbounded(held):
        reach = f"starts at {whole(held.lower)}; these data set it no upper limit"
    return f"{seen} {_missed(row, found)}. The {level} range for the true number {reach}."


def _missed(row: Estimate, found: Findings) -> str:
    total = row.estimate or 0
    more = total - (row.observed or 0)
    if math.isinf(total):
        return f"The estimate is infinite: under its model, new {found.species} never run out"
    if more < 0.005:
        return f"The estimator finds no sign of further {found.species}"
    if more < 0.5:
        return f"The estimate, {amount(total, 1)}, is less than one more"
    about = "at least" if row.lower_bound else "about"
    missed = counted(more, f"more {found.one_species}", f"more {found.species}")
    return f"The estimate is {about} {missed}, or {whole(total)} in all"


def _seen_in_all(found: Findings) -> Iterator[Paragraph]:
    try:
        seen = _seen(float(found.survey.together().observed), found)
    except NotApplicable:
        return
    yield Paragraph(f"In the {len(found.samples):,} assemblages together, {seen}.")


def _spread(values: Sequence[float], show: Callable[[float], str] = whole) -> str:
    """The median, and the extremes where they differ."""
    low, high = show(min(values)), show(max(values))
    return show(median(values)) + f" (from {low} to {high})" * (low != high)


def _richness_of_many(samples: Sequence[SampleSummary], found: Findings) -> str:
    names = [sample.assemblage for sample in samples]
    rows = [found.headlines[name] for name in names if name in found.headlines]
    if not rows:
        return "None has an estimate; the warnings say why."
    about = "at least" if all(row.lower_bound for row in rows) else "about"
    text = (
        f"The median number seen in one assemblage is {_spread([r.observed or 0 for r in rows])}, "
        f"and the median estimate is {about} {_spread([row.estimate or 0 for row in rows])}."
    )
    if held := [found.ranges[name] for name in names if name in found.ranges]:
        lower = median(row.lower or 0 for row in held)
        upper = median(math.inf if found.is_unbounded(row) else row.upper or 0 for row in held)
        text += f" The {percent(found.settings.level)} ranges for the true number have "
        if math.isinf(upper):
            text += f"a median lower limit of {whole(lower)}, and half or more have no upper limit."
        else:
            text += f"median limits of {whole(lower)} and {whole(upper)}."
    if lacking := len(names) - len(rows):
        text += f" This leaves out {counted(lacking, 'assemblage')} without an estimate."
    return text


def _shared(found: Findings) -> Iterator[Paragraph]:
    for row in (row for run in found.shared_species() for row in run.rows):
        if row.observed is not None and row.estimate is not None:
            text = f"{_seen(row.observed, found)} in both"
            if row.estimate >= row.observed + 0.5 and found.is_possible(row):
                about = "at least" if row.lower_bound else "about"
                text += f", and the estimate is that the two share {about} {whole(row.estimate)}"
            yield Paragraph(f"{text}.", "Shared.")


def _cautions(found: Findings) -> Iterator[Paragraph]:
    concerned: dict[Notice, dict[str, None]] = {}
    for row in (*found.headlines.values(), *found.ranges.values()):
        # The wording of the answer already says if there is no upper limit.
        method = found.method_of(row)
        quiet = (*method.minor_warnings, method.unbounded_warning, _OTHER_FORMULA)
        for notice in row.warnings:
            if notice.code not in quiet:
                concerned.setdefault(notice, {})[row.assemblage] = None
    for notice, names in concerned.items():
        whose = list_some(names) if len(names) <= MOST_TOLD else f"{len(names):,} assemblages"
        lead = "Caution." if len(found.samples) == 1 else f"Caution for {whose}."
        yield Paragraph(notice.message, lead, "caution")


def how_complete(found: Findings) -> Iterator[Paragraph]:
    """Sample coverage, and the share of the species that was found."""
    if len(found.samples) > MOST_TOLD:
        yield from _by_group(found, _coverage_of_many)
        return
    for sample in found.samples:
        parts = []
        if sample.coverage is not None:
            parts.append(f"Sample coverage is {share(sample.coverage)}{_meaning([sample], found)}.")
        row = found.headlines.get(sample.assemblage)
        if row and row.observed and row.observed + 0.5 <= (row.estimate or 0) < math.inf:
            part = _roughly(row.observed / (row.estimate or 1))
            total = "minimum" if row.lower_bound else "total"
            parts.append(f"The {found.species} seen are {part} of the estimated {total}.")
        if parts:
            yield Paragraph(" ".join(parts), _lead(sample, found))


def _roughly(part: float) -> str:
    return f"{part:.0%}" if 0.02 < part < 0.99 else share(part)


def _meaning(samples: Sequence[SampleSummary], found: Findings) -> str:
    """What coverage is, said where it first comes up."""
    if samples[0].assemblage != found.samples[0].assemblage:
        return ""
    kinds = ("individuals" if one.kind == "abundance" else "detections" for one in samples)
    things = " or ".join(dict.fromkeys(kinds))
    return f": about that share of all {things} belongs to the {found.species} seen"


def _coverage_of_many(samples: Sequence[SampleSummary], found: Findings) -> str:
    coverages = [sample.coverage for sample in samples if sample.coverage is not None]
    if not coverages:
        return ""
    return f"The median sample coverage is {_spread(coverages, share)}{_meaning(samples, found)}."


def forecasts(found: Findings) -> dict[str, list[CurvePoint]]:
    """Each assemblage's richness at the EFFORTS, where it has a value at all of them."""
    points: dict[str, list[CurvePoint]] = {}
    for point in (point for run in found.of(Role.FORECAST) for point in run.rows):
        if point.estimate is not None:
            points.setdefault(point.assemblage, []).append(point)
    return {name: own for name, own in points.items() if len(own) == len(EFFORTS)}


def more_effort(found: Findings) -> Iterator[Paragraph]:
    """The species to expect at a few multiples of the effort."""
    ahead = forecasts(found)
    if not ahead:
        if any(one.observed and one.size is None for one in found.samples):
            yield Paragraph(
                "A forecast needs the size of the sample, which these data do not give."
            )
    elif len(found.samples) > MOST_TOLD:
        yield from _by_group(found, _forecast_of_many)
    else:
        for sample in found.samples:
            if sample.assemblage in ahead:
                text = _forecast(sample, ahead[sample.assemblage], found)
                yield Paragraph(text, _lead(sample, found))


def _forecast(sample: SampleSummary, points: Sequence[CurvePoint], found: Findings) -> str:
    seen, parts = sample.observed or 0, list[str]()
    unit = "sampling unit" if sample.kind == "incidence" else "individual"
    for times, point in zip(EFFORTS, points, strict=True):
        new = round((point.estimate or 0) - seen)
        part = f"about {new:,}" if new else "less than one"
        part += f" new {found.species if new > 1 else found.one_species}" * (not parts)
        if point.lower is not None and point.upper is not None:
            kind = f"{percent(found.settings.level)} prediction interval " * (not parts)
            part += f" ({kind}{interval(point.lower - seen, point.upper - seen, 0)})"
        if parts:
            parts.append(f"{_TIMES[times]} the effort {part}")
        else:
            size = counted(point.x or 0, unit)
            parts.append(f"{_TIMES[times].title()} the effort, {size}, should add {part}")
    return f"{', and '.join(parts)}."


def _forecast_of_many(samples: Sequence[SampleSummary], found: Findings) -> str:
    ahead = forecasts(found)
    gains = [
        [(point.estimate or 0) - (sample.observed or 0) for point in ahead[sample.assemblage]]
        for sample in samples
        if sample.assemblage in ahead
    ]
    if not gains:
        return ""
    parts = (
        f"{_spread(own)} at {_TIMES[times]} the effort"
        for times, own in zip(EFFORTS, zip(*gains, strict=True), strict=True)
    )
    return f"The median forecast of new {found.species} in one assemblage is {joined(parts)}."
