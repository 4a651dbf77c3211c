"""The methods paragraph: what was really done, in prose that can go into a paper."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from attrs import Factory, define

from unseen.output.formatting import at_rank, percent, target_in_words
from unseen.output.provenance import __version__
from unseen.reporting import verdicts
from unseen.reporting.choosing import Role
from unseen.reporting.findings import Findings, MethodRows
from unseen.reporting.references import References
from unseen.reporting.wording import (
    counted,
    described,
    joined,
    options_used,
    title_of,
    whole,
)
from unseen_core import VarianceMethod

_KINDS = {"abundance": "abundances", "incidence": "incidences", "pooled": "pooled counts"}


def variances_of(run: MethodRows, found: Findings) -> list[VarianceMethod]:
    """The variance methods behind a run's intervals, other than the method's own formula."""
    rows = [row for row in run.rows if row.lower is not None]
    specs = {row.variance for row in rows}
    names = {spec.partition(":")[0] for spec in specs}
    used = (
        variance
        for variance in found.catalogue.all(VarianceMethod)
        if found.catalogue.name_of(variance) in names
    )
    return [variance for variance in used if variance.resamples or not run.spec.descriptor.analytic]


def citations_of(runs: Sequence[MethodRows], found: Findings) -> list[str]:
    cited = (one for run in runs for one in (run.spec.descriptor, *variances_of(run, found)))
    return [descriptor.citation for descriptor in cited]


@define
class MethodsWriter:
    """Writes the paragraph, and notes each citation that it uses."""

    found: Findings
    references: References
    cited: list[str] = Factory(list)
    _log_scale: list[str] = Factory(list)
    _intervals: dict[str, list[str]] = Factory(dict)

    def paragraph(self, measures: Sequence[MethodRows]) -> str:
        """`measures` are the further estimators that the report shows unfolded."""
        found = self.found
        further = _with_values([*measures, *found.of(Role.JOINT)])
        curves = _with_values(found.of(Role.CURVE, Role.EQUAL))
        parts = (
            *self._data(),
            *self._richness(),
            *self._sentence("Further estimates came from", further),
            *self._sentence("Samples were standardised by", [r for r in curves if _is_sampling(r)]),
            *self._sentence("Curves came from", [run for run in curves if not _is_sampling(run)]),
            *self._sentence("We also used", _with_values(found.of(Role.REQUESTED))),
            *self._uncertainty(),
            *self._comparisons(),
        )
        return " ".join(parts)

    def _cite(self, citation: str) -> str:
        self.cited.append(citation)
        return self.references.in_text(citation)

    def _sentence(self, opening: str, runs: Sequence[MethodRows]) -> Iterator[str]:
        if runs:
            yield f"{opening} {self._named(runs, with_measure=True)}."

    def _named(self, runs: Sequence[MethodRows], with_measure: bool = False) -> str:
        """Titles with their options and sources. Those that start alike share their start."""
        ends: dict[tuple[str, str], list[str]] = {}
        for run in runs:
            self._note_intervals(run)
            start, of, end = (
                described(run, "{title} for {what}") if with_measure else title_of(run)
            ).partition(" of ")
            options = ", ".join(options_used(run.spec, beyond_title=True))
            aside = _aside(options, self._cite(run.spec.descriptor.citation))
            ends.setdefault((start + of, aside), []).append(end)
        phrases = [f"{start}{joined(own)}{aside}" for (start, aside), own in ends.items()]
        return joined(phrases, "; " if any(len(set(own)) > 1 for own in ends.values()) else ", ")

    def _note_intervals(self, run: MethodRows) -> None:
        rows = [row for row in run.rows if row.lower is not None]
        if not rows or run.spec.descriptor.holds_truth:
            return
        what = at_rank(target_in_words(run.target), self.found.study.rank)
        if run.role is Role.REQUESTED:
            what = title_of(run)
        elif run.is_curve:
            what = "the curves"
        ways = []
        for variance in variances_of(run, self.found):
            citation = self._cite(variance.citation)
            if variance.title:
                ways.append(f"{variance.title}{_aside(citation)}")
            elif variance.resamples:
                replicates = f"{self.found.settings.replicates:,} replicates"
                ways.append(f"the {variance.name.replace('-', ' ')}{_aside(replicates, citation)}")
            else:
                ways.append(f"the {variance.name.replace('-', ' ')} method{_aside(citation)}")
        self._intervals.setdefault(joined(ways) or "its own variance formula", []).append(what)
        self._log_scale += [what] * any(map(_is_log_normal, rows))

    def _data(self) -> Iterator[str]:
        study, samples = self.found.study, self.found.samples
        if study.where:
            yield f"The data were restricted to those in which {joined(map(_rule, study.where))}."
        if study.rank:
            yield (
                f"Counts were summed to the rank of {study.rank}, leaving out any that were "
                "unassigned at that rank."
            )
        if study.min_size:
            yield f"Samples with a size below {study.min_size:,} were left out."
        if study.group:
            yield f"The data were pooled by {joined(study.group)}."
        kinds = joined(_KINDS.get(sample.kind, "records") for sample in samples)
        sizes = ""
        whom = "one assemblage" if len(samples) == 1 else f"{len(samples):,} assemblages"
        if len({one.kind for one in samples}) == 1 and all(one.size for one in samples):
            low, high = (pick(one.size or 0 for one in samples) for pick in (min, max))
            unit = "sampling unit" if samples[0].kind == "incidence" else "individual"
            between = f"{whole(low)} {'and' if len(samples) == 2 else 'to'} " * (low < high)
            sizes = f" of {between}{counted(high, unit)}"
        yield (f"We analysed {kinds} in {whom}{sizes}, using unseen {__version__}.")

    def _richness(self) -> Iterator[str]:
        found, level = self.found, percent(self.found.settings.level)
        leading = {row.method for row in found.headlines.values()}
        if runs := [run for run in found.of(Role.USUAL) if run.spec.text in leading]:
            is_bound = all(row.lower_bound for row in found.headlines.values())
            what = "A lower bound of richness" if is_bound else "Richness"
            yield f"{what} was estimated with {self._named(runs)}."
        if runs := _with_values(
            [run for run in found.of(Role.MEASURE) if run.target.section == "completeness"]
        ):
            yield f"Completeness was measured with {self._named(runs)}."
        for run in found.of(Role.RANGE) if found.ranges else ():
            yield (
                f"A {level} range for the true richness was obtained with {self._named([run])}; "
                f"like any upper limit of richness, it assumes how rare the rarest "
                f"{found.species} can be."
            )
        for run in _with_values(found.of(Role.FORECAST)):
            has_limits = any(point.lower is not None for point in run.rows)
            limits = f", with {level} prediction intervals," * has_limits
            method = self._named([run])
            yield f"Richness at two and ten times the effort{limits} came from {method}."

    def _uncertainty(self) -> Iterator[str]:
        settings = self.found.settings
        clauses = [f"{basis} for {joined(what)}" for basis, what in self._intervals.items()]
        if clauses:
            yield f"Confidence intervals ({percent(settings.level)}) used {joined(clauses, '; ')}."
        if self._log_scale:
            yield (f"For {joined(self._log_scale)}, they took the unseen part to be log-normal.")

    def _comparisons(self) -> Iterator[str]:
        found, study = self.found, self.found.study
        tests = verdicts.tests_used(found)
        if tests:
            whom = "Assemblages" if found.design == "single" else "Groups"
            if study.by and found.design != "single":
                whom = f"The groups defined by {study.by}"
            yield (
                f"{whom} were compared at a coverage of {verdicts.common_coverage(found)}, the "
                "highest that every assemblage reaches at twice its size, using "
                f"{verdicts.in_words(tests)} (two-sided){self._unit(tests)}."
            )
        notices = (w for _, rows in found.differences for row in rows for w in row.warnings)
        if any(notice.code == "thinned-samples" for notice in notices):
            yield (
                "Where one group's samples were deeper, they were thinned at random to the other's "
                "depth for the test; differences and intervals used all the data."
            )
        if any(sum(row.p is not None for row in rows) > 1 for _, rows in found.differences):
            yield "P values were adjusted by Holm's method among the pairs, within each measure."
        if tests and len(found.differences) > 1:
            yield (
                f"A difference at this coverage was accepted only if p stayed below "
                f"{1 - found.settings.level:.3g} under Holm's adjustment over all "
                f"{len(found.differences)} measures."
            )
        if found.band:
            yield (
                f"The difference in richness was followed over {len(found.band.x)} levels of "
                f"coverage, with a simultaneous {percent(found.settings.level)} band that held "
                f"that share of {found.band.replicates:,} bootstrap curves, with an equal error "
                "rate at each level. The curves were scaled to the standard errors of the test."
            )
        resampled = (v.resamples for run in found.runs for v in variances_of(run, found))
        if "permutation" in tests or any(resampled):
            yield f"The random seed was {found.settings.seed}."

    def _unit(self, tests: Sequence[str]) -> str:
        subject = self.found.study.subject
        if self.found.design == "single":
            return "; as there was no replication, inference is limited to these assemblages"
        if "permutation" in tests:
            units = f"subjects ({subject})" if subject else "samples"
            return (
                f", in which {units} were exchanged between the two pools up to "
                f"{self.found.settings.replicates:,} times, with a jackknife interval"
            )
        return f" on the mean of each subject ({subject})" if subject else " on the samples' values"


def _aside(*parts: str) -> str:
    text = "; ".join(filter(None, parts))
    return text and f" ({text})"


def _is_sampling(run: MethodRows) -> bool:
    return any(point.part for point in run.rows)


def _with_values(runs: Sequence[MethodRows]) -> list[MethodRows]:
    return [run for run in runs if run.has_values]


def _is_log_normal(row: Any) -> bool:
    """Whether the unseen part is the geometric mean of its two limits."""
    seen = getattr(row, "observed", None)
    if seen is None or not seen < row.lower < row.estimate < row.upper < math.inf:
        return False
    return math.isclose((row.lower - seen) * (row.upper - seen), (row.estimate - seen) ** 2)


def _rule(text: str) -> str:
    """Make "site was neither a nor b" from "site!=a,b"."""
    column, _, values = text.partition("=")
    is_negated, column = column.endswith("!"), column.removesuffix("!").strip()
    if is_negated and not values.strip():
        return f"{column} was recorded"
    listed = [value.strip() or "missing" for value in values.split(",")]
    if not is_negated:
        return f"{column} was {' or '.join(listed)}"
    return f"{column} was {'neither' if listed[1:] else 'not'} {' nor '.join(listed)}"
