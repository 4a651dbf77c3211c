"""Everything that a report computes."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import Factory, define, evolve, frozen

from unseen.discovery.catalogue import Catalogue
from unseen.discovery.specs import Spec
from unseen.engine.plan import Settings
from unseen.engine.workers.parallel import Workers
from unseen.operations import comparisons
from unseen.operations.inspection import SampleSummary, inspect
from unseen.operations.together import run_together
from unseen.output.formatting import as_target
from unseen.output.records import Estimate
from unseen.output.results import Results
from unseen.reading.model.parts import with_only
from unseen.reading.model.study import Study, study_of
from unseen.reporting.band import Band, difference_band
from unseen.reporting.choosing import FEW_ASSEMBLAGES, MANY_ASSEMBLAGES, Chooser, Job, Role
from unseen_core import CurveBuilder, InputError, Survey, Target, UnseenError

MOST_ASSEMBLAGES = 100_000
_ROUNDING = 1e-9


@frozen(eq=False)
class MethodRows:
    """One method's rows for the assemblages that it fits."""

    role: Role
    spec: Spec[Any]
    rows: Results[Any]

    @property
    def target(self) -> Target:
        return self.spec.target

    @property
    def is_curve(self) -> bool:
        return isinstance(self.spec.descriptor, CurveBuilder)

    @property
    def has_values(self) -> bool:
        return any(row.estimate is not None for row in self.rows)


@define(slots=False)
class Findings:
    """The runs, the differences that `compare` finds in them, and why methods are missing."""

    catalogue: Catalogue
    survey: Survey
    settings: Settings
    samples: Results[SampleSummary]
    design: str | None
    left_out: dict[str, str]
    runs: list[MethodRows] = Factory(list)
    differences: list[tuple[MethodRows, comparisons.Comparisons]] = Factory(list)
    band: Band | None = None

    @property
    def few(self) -> bool:
        return len(self.samples) <= FEW_ASSEMBLAGES

    @property
    def study(self) -> Study:
        return study_of(self.survey)

    @property
    def species(self) -> str:
        """What is counted, in the plural."""
        return "taxa" if self.study.rank else "species"

    @property
    def one_species(self) -> str:
        return "taxon" if self.study.rank else "species"

    def of(self, *roles: Role, target: str | None = None) -> list[MethodRows]:
        runs = (run for role in roles for run in self.runs if run.role is role)
        return [run for run in runs if target in (None, run.target)]

    def shared_species(self) -> list[MethodRows]:
        """Return the leading estimates of how many species assemblages have in common."""
        return [run for run in self.of(Role.JOINT) if run.target.unit == "species"]

    def method_of(self, row: Estimate) -> Any:
        return next(run.spec.descriptor for run in self.runs if run.spec.text == row.method)

    def is_unbounded(self, row: Estimate) -> bool:
        """Say whether the data set no upper limit to this estimate."""
        code = self.method_of(row).unbounded_warning
        return row.upper == math.inf or any(notice.code == code for notice in row.warnings)

    def is_joint(self, run: MethodRows) -> bool:
        """Whether the rows concern several assemblages at once."""
        names = set(self.survey.names)
        return not any(row.assemblage in names for row in run.rows)

    @cached_property
    def headlines(self) -> dict[str, Estimate]:
        """Each assemblage's first default estimate of richness that could be true."""
        first: dict[str, Estimate] = {}
        for row in (row for run in self.of(Role.USUAL) for row in run.rows):
            if _is_not_below_observed(row):
                first.setdefault(row.assemblage, row)
        return first

    @cached_property
    def ranges(self) -> dict[str, Estimate]:
        """Each assemblage's interval that is meant to hold the truth."""
        rows = (row for run in self.of(Role.RANGE) for row in run.rows)
        return {r.assemblage: r for r in rows if _is_not_below_observed(r) and r.lower is not None}

    def is_possible(self, row: Estimate) -> bool:
        """Assemblages share no more species than the poorest is estimated to have, when rounded."""
        own = [self.headlines.get(name) for name in row.members or self.survey.names]
        most = min((one.estimate or 0 for one in own if one), default=float("inf"))
        return _is_not_below_observed(row) and round(row.estimate or 0, 0) <= round(most, 0)


def _is_not_below_observed(row: Estimate) -> bool:
    seen = (row.observed or 0) if as_target(row.target).unit == "species" else 0
    return row.estimate is not None and row.estimate >= seen - _ROUNDING


def find(
    catalogue: Catalogue,
    survey: Survey,
    added: Sequence[object],
    settings: Settings,
    workers: Workers,
) -> Findings:
    """Run what the report shows, and the specs that the user added."""
    count = len(survey.names)
    if count > MOST_ASSEMBLAGES:
        raise InputError(
            f"A report holds {MOST_ASSEMBLAGES:,} assemblages at most, and this data has "
            f"{count:,}. Choose some with `where=`, pool them with `group=`, or use `estimate`."
        )
    design = comparisons.design_of(survey)
    if design == "single" and count > FEW_ASSEMBLAGES:
        design = None  # Thousands of pairs answer no question.
    chooser = Chooser(catalogue, survey, design)
    jobs = chooser.jobs(added)
    samples = inspect(catalogue, survey)
    found = Findings(catalogue, survey, settings, samples, design, chooser.left_out)
    # A permutation test computes its measure again for every relabelling.
    share = 0.1 if design == "pooled" else 0.9
    with workers.opened() as opened:
        running = evolve(opened, progress=lambda done: workers.report(share * done))
        # A thousand lines fill a figure, so more of them would only cost time.
        drawn = [job for job in jobs if job.role is Role.CURVE and count > MANY_ASSEMBLAGES]
        _run(found, survey, [job for job in jobs if job not in drawn], running)
        if drawn:
            rows = np.linspace(0, count - 1, MANY_ASSEMBLAGES).round().astype(int)
            some = with_only(survey, set(np.array(survey.names, dtype=object)[rows]))
            _run(found, some, drawn, evolve(opened, progress=None))
        try:
            _compare(found, evolve(opened, progress=lambda f: workers.report(max(f, share))))
        except UnseenError as error:
            found.left_out["compare"] = str(error)
    return found


def _run(findings: Findings, survey: Survey, jobs: Sequence[Job], workers: Workers) -> None:
    requests = [job.request for job in jobs]
    results = run_together(findings.catalogue, survey, requests, findings.settings, workers)
    for job, rows in zip(jobs, results, strict=True):
        _keep(findings, job, rows)


def _keep(found: Findings, job: Job, rows: Results[Any] | UnseenError) -> None:
    spec = job.request.spec
    if isinstance(rows, UnseenError):
        found.left_out[spec.text] = str(rows)
        return
    fitting = [r for r in rows if not any(w.code == "not-applicable" for w in r.warnings)]
    found.runs.append(MethodRows(job.role, spec, rows[:0] + fitting))


def _compare(found: Findings, workers: Workers) -> None:
    runs = [run for run in found.of(Role.EQUAL) if run.has_values and not found.is_joint(run)]
    if found.design == "pooled":
        # Each relabelling costs a whole run, which only the usual measures are worth.
        runs = [run for run in runs if run.spec.descriptor.compared]
    if not runs or found.design is None:
        return
    context, specs = (found.catalogue, found.survey), [run.spec for run in runs]
    values = [row for run in runs for row in run.rows]
    rows = comparisons.compare_values(*context, values, found.settings, workers, True, specs)
    found.differences = [
        (run, rows[:0] + [row for row in rows if row.method == run.spec.text]) for run in runs
    ]
    richness = [run for run in runs if run.target == "richness"]
    if found.design == "single" and len(found.samples) == 2 and richness:
        spec, quiet = richness[0].spec, evolve(workers, progress=None)
        curves = (run for run in found.of(Role.CURVE) if run.spec.descriptor is spec.descriptor)
        along = [point for run in curves for point in run.rows if point.x is not None]
        found.band = difference_band(*context, spec, richness[0].rows, along, found.settings, quiet)
