"""What the page shows after its opening, and in which order."""

from collections.abc import Container, Iterator, Sequence
from typing import Any

from unseen.output.formatting import grouped_warnings, percent
from unseen.reporting import pictures, tables, verdicts
from unseen.reporting.answers import MOST_TOLD
from unseen.reporting.blocks import Block, Folded, Gallery, Paragraph, Picture, Section
from unseen.reporting.choosing import Role
from unseen.reporting.findings import Findings, MethodRows
from unseen.reporting.references import References
from unseen.reporting.wording import counted, joined, measure_of, named, share, source_of
from unseen_core import MultiSample, Notice, list_some

_MOST_RAREST = 40
_MOST_GROUPS_DRAWN = 8


def shown_measures(found: Findings) -> list[MethodRows]:
    """Return the measures of diversity that are shown unfolded, the Hill numbers first."""
    runs = [run for run in found.of(Role.MEASURE) if run.target.section == "diversity"]
    return sorted(runs, key=lambda run: (run.target.unit != "effective species", run.target))


def sections(found: Findings, references: References) -> list[Section]:
    """Those for which the data gives anything."""
    parts = {
        "Richness and effort": _richness(found),
        "Comparison at equal coverage": _comparison(found),
        "Diversity": _diversity(found, references),
        "Shared species and turnover": _turnover(found, references),
        "Requested methods and models": _requested(found, references),
        "Other estimators": _others(found, references),
        "How the data was read": _reading(found),
        "Warnings": _warnings(found),
    }
    return [Section(title, blocks) for title, part in parts.items() if (blocks := list(part))]


def _gallery(items: Sequence[Picture]) -> list[Block]:
    return [Gallery(items)] if items else []


def _drawn(runs: Sequence[MethodRows]) -> list[MethodRows]:
    return [run for run in runs if run.has_values]


def _richness(found: Findings) -> Iterator[Block]:
    yield tables.folded_if_long(
        "Each assemblage's numbers", tables.summary(found), len(found.samples)
    )
    items = []
    names = set(found.survey.names)
    leading = [row for name, row in found.headlines.items() if name in names]
    if len(leading) > MOST_TOLD:
        rows = found.of(Role.USUAL)[0].rows[:0] + leading
        what = "The estimated minimum of" if leading[0].lower_bound else "Estimated"
        caption = f"{what} richness in each assemblage, and the number seen."
        items.append(pictures.estimates(rows, "richness", caption))
    items += [pictures.curve(run, found) for run in _drawn(found.of(Role.CURVE)) if _is_plain(run)]
    items += [pictures.curve(run, found, "forecast") for run in _drawn(found.of(Role.OUTLOOK))]
    yield from _gallery(items)


def _is_plain(run: MethodRows) -> bool:
    """Whether a curve shows how species accumulate, and is not there for a comparison."""
    return bool(run.spec.descriptor.axis != "coverage")


def _comparison(found: Findings) -> Iterator[Block]:
    runs = [run for run in _drawn(found.of(Role.EQUAL)) if not found.is_joint(run)]
    if not runs:
        return
    level = joined(share(row.x) for run in runs for row in run.rows if row.x)
    yield Paragraph(
        "Samples of equal size can be unequally complete. Here each is rarefied or extrapolated "
        f"to the same coverage, {level}: the highest that all reach at twice their size."
    )
    curves = [run for run in _drawn(found.of(Role.CURVE, target="richness")) if not _is_plain(run)]
    items = [pictures.curve(run, found) for run in curves]
    if found.band:
        items.append(pictures.difference_band(found.band, runs[0], found))
    groups = {name for _, rows in found.differences for r in rows for name in (r.first, r.second)}
    if (
        found.design != "single"
        and verdicts.tests_used(found)
        and len(groups) <= _MOST_GROUPS_DRAWN
    ):
        items.append(pictures.comparison(found))
    elif len(found.samples) > MOST_TOLD:
        items += [pictures.values_at_one_x(run) for run in runs[:2]]
    yield from _gallery(items)
    yield from tables.differences(found)
    yield from tables.at_equal_coverage(runs)


def _diversity(found: Findings, references: References) -> Iterator[Block]:
    runs = _drawn(shown_measures(found))
    if runs:
        yield Paragraph(
            "These estimate each whole assemblage, unless the method says otherwise. Diversities "
            f"are effective numbers of {found.species}. {tables.intervals_note(found)}",
            style="note",
        )
    yield from tables.estimates(runs, found, references)
    curves = [run for run in _drawn(found.of(Role.CURVE)) if not _is_plain(run)]
    own = [run for run in curves if run.target != "richness" and not found.is_joint(run)]
    items = [pictures.curve(run, found) for run in own]
    if not found.few:
        items += [pictures.measure(run) for run in runs if run.target.unit != "effective species"]
    yield from _gallery(items)


def _turnover(found: Findings, references: References) -> Iterator[Block]:
    runs = _drawn(found.of(Role.JOINT))
    curves = [run for run in _drawn(found.of(Role.CURVE)) if found.is_joint(run)]
    items = [pictures.curve(run, found) for run in curves]
    paired = [run for run in runs if run.target.unit != "species" and len(run.rows[0].members) == 2]
    items += [pictures.heat_map(run) for run in paired if len(found.samples) > 2]
    for run in filter(found.is_joint, _drawn(found.of(Role.EQUAL))):
        for point in run.rows:
            value = tables.cell(point)
            limits = value.note and f" ({percent(found.settings.level)} interval {value.note})"
            whom = "the assemblages"
            if point.assemblage in found.study.groups.values():
                whom += f" of {named(point.assemblage)}"
            text = f"Among {whom} it is {value.text}{limits}, at {share(point.x or 0)} coverage."
            if run.target.unit == "assemblages":
                text += (
                    f" It is 1 if they are alike, and {len(point.members)} if they share nothing."
                )
            if point.estimate is not None:
                yield Paragraph(text, f"{measure_of(run)}.")
    if found.few:
        yield from tables.estimates(runs, found, references)
        shared = (row for run in found.shared_species() for row in run.rows)
        if names := [r.assemblage for r in shared if r.estimate and not found.is_possible(r)]:
            yield Paragraph(
                f"More {found.species} are estimated to be shared than one of the two is "
                "estimated to have, so one of those estimates is off. Do not quote it.",
                f"Caution for {list_some(names)}.",
                "caution",
            )
    yield from _gallery(items)


def _is_model(run: MethodRows) -> bool:
    return any("aic" in row.details for row in run.rows) and not run.is_curve


def _requested(found: Findings, references: References) -> Iterator[Block]:
    runs = found.of(Role.REQUESTED)
    models = [run for run in (*found.of(Role.USUAL), *runs) if _is_model(run)]
    yield from tables.models(list({run.spec.text: run for run in models}.values()), references)
    yield from _apart([r for r in runs if not r.is_curve and not _is_model(r)], found, references)
    curves = [run for run in _drawn(runs) if run.is_curve]
    yield from _gallery([pictures.curve(run, found) for run in curves])


def _apart(runs: Sequence[MethodRows], found: Findings, references: References) -> Iterator[Block]:
    """Tables for the single assemblages, and for several together."""
    for joint in (False, True):
        yield from tables.estimates(
            [r for r in runs if found.is_joint(r) == joint], found, references
        )


def _folded_away(found: Findings) -> list[MethodRows]:
    leading = {row.method for row in found.headlines.values()}
    shown = [*shown_measures(found), *(r for r in found.of(Role.USUAL) if r.spec.text in leading)]
    return [run for run in found.of(Role.USUAL, Role.MEASURE, Role.OTHER) if run not in shown]


def _others(found: Findings, references: References) -> Iterator[Block]:
    runs = sorted(_folded_away(found), key=lambda run: run.target != "richness")
    if runs:
        note = (
            "They are here to check the answer, not to choose from: an estimator that is picked "
            f"for its result has no valid interval. {tables.intervals_note(found)}"
        )
        said = {w for run in found.runs if run not in runs for r in run.rows for w in r.warnings}
        blocks = [
            Paragraph(note, style="note"),
            *_apart(runs, found, references),
            *_notices([row for run in runs for row in run.rows], said),
        ]
        yield Folded(counted(len(runs), "more estimator"), blocks)


def _reading(found: Findings) -> Iterator[Block]:
    for origin in found.survey.origins:
        yield Paragraph(origin.description, f"{source_of(origin)}:")
        yield from (Paragraph(note.message, style="note") for note in origin.notes)
    yield from (Paragraph(note.message, style="note") for note in found.survey.notes)
    rarest = []
    for part in found.survey.parts if found.few else ():
        for one in (part[row] for row in range(len(part))) if isinstance(part, MultiSample) else ():
            once = [name for name, x in zip(one.species or (), one.counts, strict=False) if x == 1]
            if once:
                rarest.append(Paragraph(list_some(sorted(once), _MOST_RAREST), f"{one.name}:"))
    if rarest:
        yield Folded(
            f"The {found.species} seen just once, on which the estimates lean most", rarest
        )


def _notices(rows: Sequence[Any], said: Container[Notice] = ()) -> Iterator[Block]:
    for notice, where in grouped_warnings(rows):
        if notice not in said:
            yield Paragraph(f"{notice.message} Concerns: {where}.", f"{notice.code}:", "note")


def _warnings(found: Findings) -> Iterator[Block]:
    # The forecast has already warned of whatever concerns its curve.
    silent = [*_folded_away(found), *found.of(Role.OUTLOOK)]
    yield from _notices(
        [row for run in found.runs if run not in silent for row in run.rows] or found.samples
    )
    for spec, reason in found.left_out.items():
        yield Paragraph(" ".join(reason.split("\n")), f"{spec} is left out:", "note")
