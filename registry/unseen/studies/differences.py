"""From each assemblage's value to the differences between groups."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import asdict, evolve, frozen

from unseen.studies import significance
from unseen.studies.design import Design
from unseen.studies.records import Difference, GroupMean, SampleValue
from unseen.studies.significance import Tested, untested
from unseen_core import Array, Notice, list_some

UNREPLICATED = Notice(
    "unreplicated",
    "Each group is a single assemblage, so the test speaks of these two assemblages, not of "
    "their treatments or of others like them.",
)
_NO_SE = Notice("no-interval", "A value has no standard error, so there is no test.")
# How many times larger one group's samples may be without a warning: a curve standardises them.
_DEPTH_RATIO_OF_CURVES, _DEPTH_RATIO = 2.0, 1.25


@frozen(eq=False, slots=False)
class Values:
    """One method at one x: the Estimate or CurvePoint of each assemblage.

    `rarefied` says that x is a size that every sample has reached.
    """

    design: Design
    method: str
    x: float | None
    rows: Mapping[str, Any]
    rarefied: bool = False

    @cached_property
    def _finite(self) -> dict[str, float]:
        values = {name: row.estimate for name, row in self.rows.items()}
        return {name: v for name, v in values.items() if v is not None and math.isfinite(v)}

    @cached_property
    def _replicates(self) -> dict[str, dict[str, float]]:
        """For each group, the mean of each subject's values."""
        found: dict[str, dict[str, list[float]]] = {group: {} for group in self.design.groups}
        for one in self.samples():
            found[one.group].setdefault(one.subject, []).append(one.value)
        return {
            group: {subject: sum(own) / len(own) for subject, own in subjects.items()}
            for group, subjects in found.items()
        }

    @cached_property
    def _notices(self) -> dict[Notice, dict[str, None]]:
        """The warnings of the values, each with the assemblages that it concerns."""
        found: dict[Notice, dict[str, None]] = {}
        for name in self._finite:
            for notice in self.rows[name].warnings:
                found.setdefault(notice, {})[name] = None
        return found

    def samples(self) -> Iterator[SampleValue]:
        for group, names in self.design.groups.items():
            for name in names:
                if name in self._finite:
                    subject = self.design.subjects[name]
                    yield SampleValue(self.method, self.x, group, name, subject, self._finite[name])

    def means(self, level: float) -> Iterator[GroupMean]:
        for group, subjects in self._replicates.items():
            values = np.array(list(subjects.values()))
            mean = _mean(values)
            limits: tuple[float | None, float | None] = None, None
            if mean is not None and len(values) > 1:
                se = significance.standard_error(values)
                margin = significance.t_margin(se, len(values) - 1, level)
                limits = mean - margin, mean + margin
            elif mean is not None and self.design.kind == "single":
                row = self.rows[self.design.groups[group][0]]
                limits = row.lower, row.upper
            yield GroupMean(self.method, self.x, group, self._count(group, values), mean, *limits)

    def difference(
        self, pair: tuple[str, str], level: float, permuted: Tested | None
    ) -> Difference:
        """Second − first. `permuted` is the test of two pools, if they have replicates."""
        design, notices = self.design, [*self._missing(pair)]
        used = [self._replicates[group] for group in pair]
        subjects = [{design.subjects[name] for name in design.groups[group]} for group in pair]
        is_paired = design.kind == "replicated" and not subjects[0].isdisjoint(subjects[1])
        both = [subject for subject in used[0] if subject in used[1]]
        if is_paired and len(both) > 1:
            notices += _unpaired([subject for own in used for subject in own], both)
            used = [{subject: own[subject] for subject in both} for own in used]
        first, second = (np.array(list(own.values())) for own in used)
        n_first, n_second = self._count(pair[0], first), self._count(pair[1], second)
        mean_first, mean_second = _mean(first), _mean(second)
        row = Difference(self.method, self.x, *pair, n_first, n_second, mean_first, mean_second)
        if mean_first is None or mean_second is None:
            return evolve(row, warnings=tuple(notices))
        difference = mean_second - mean_first
        if design.kind == "single":
            found = self._of_singles(pair, difference, level)
        elif min(n_first, n_second) < 2 or (is_paired and len(both) < 2):
            found = untested(_too_few(pair, (n_first, n_second), is_paired))
        else:
            t_test = significance.paired if is_paired else significance.welch
            found = permuted or t_test(first, second, level)
        warnings = (*found.warnings, *notices, *self._depth(pair), *self._inherited(pair))
        numbers: dict[str, Any] = asdict(found, recurse=False) | {"warnings": warnings}
        return evolve(row, difference=difference, **numbers)

    def _count(self, group: str, values: Array) -> int:
        return len(self.design.replicates.get(group, ())) or len(values)

    def _of_singles(self, pair: Sequence[str], difference: float, level: float) -> Tested:
        rows = [self.rows[name] for name in self._names(pair)]
        errors = [row.se for row in rows]
        if not all(se is not None and math.isfinite(se) for se in errors):
            return Tested(warnings=(_NO_SE, UNREPLICATED))
        test = "+".join(sorted({row.variance.partition(":")[0] for row in rows}))
        degrees = [row._degrees_of_freedom or math.inf for row in rows]
        tested = significance.from_errors(test, difference, errors, degrees, level)
        return evolve(tested, warnings=(*tested.warnings, UNREPLICATED))

    def _names(self, pair: Sequence[str]) -> list[str]:
        return [name for group in pair for name in self.design.groups[group]]

    def _missing(self, pair: Sequence[str]) -> Iterator[Notice]:
        names = self._names(pair)
        if missing := [name for name in names if name not in self._finite]:
            row = self.rows.get(missing[0])
            reason = f" {missing[0]}: {row.warnings[0].message}" if row and row.warnings else ""
            yield Notice(
                "missing-values",
                f"Left out {len(missing):,} of {len(names):,} samples, for want of a finite value: "
                f"{list_some(missing)}.{reason}",
            )

    def _inherited(self, pair: Sequence[str]) -> Iterator[Notice]:
        names = self._names(pair)
        for notice, concerned in self._notices.items():
            if len(concerned) == len(self._finite):
                yield notice
            elif any(name in concerned for name in names):
                yield Notice(notice.code, f"In {list_some(concerned, 3)}: {notice.message}")

    def _depth(self, pair: Sequence[str]) -> Iterator[Notice]:
        """Every estimate is somewhat biased in small samples, and a test can detect that bias."""
        if self.rarefied or (self.design.kind == "single" and self.x is not None):
            return
        sizes = [
            np.array([self.design.sizes[n] for n in self._names([group]) if n in self._finite])
            for group in pair
        ]
        if not all((own > 0).all() for own in sizes):
            return
        typical = [float(np.exp(np.log(own).mean())) for own in sizes]
        ratio = max(typical) / min(typical)
        if ratio >= (_DEPTH_RATIO if self.x is None else _DEPTH_RATIO_OF_CURVES):
            deep, shallow = pair if typical[0] > typical[1] else pair[::-1]
            smallest = min(size for size in self.design.sizes.values() if size > 0)
            yield Notice(
                "unequal-depth",
                f"{deep} was sampled {ratio:.1f} times as deeply as {shallow}, and that alone can "
                "shift the values. Confirm a difference on a curve by size, at a size that all "
                f"samples have: `at={smallest:.0f}`.",
            )


def _mean(values: Array) -> float | None:
    return float(np.mean(values)) if len(values) else None


def _unpaired(subjects: Sequence[str], both: Sequence[str]) -> Iterator[Notice]:
    paired = set(both)
    if alone := [subject for subject in subjects if subject not in paired]:
        message = f"Left out the subjects with a value in only one group: {list_some(alone, 10)}."
        yield Notice("unpaired-subjects", message)


def _too_few(pair: Sequence[str], sizes: Sequence[int], is_paired: bool) -> Notice:
    lone = [group for group, size in zip(pair, sizes, strict=True) if size < 2]
    cause = (
        "Fewer than two subjects have a value in both groups"
        if is_paired
        else f"There is only one replicate of {' and of '.join(lone)}"
    )
    return Notice("group-of-one", f"{cause}, so variation is unknown and there is no test.")
