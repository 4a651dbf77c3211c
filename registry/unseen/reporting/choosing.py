"""Which methods a report runs, and for what. Only their descriptors decide."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import Any, TypeVar

import numpy as np
from attrs import Factory, define, frozen

from unseen.discovery.catalogue import Catalogue
from unseen.discovery.specs import Spec, resolve, resolve_either
from unseen.engine.applicability import is_default, why_not
from unseen.engine.computing import NO_VARIANCE
from unseen.engine.plan import Settings, make_plan
from unseen.operations.together import Request
from unseen_core import CurveBuilder, Estimator, Survey, Target, UnseenError
from unseen_core._internal import Method, wrap_plugin_errors

# Up to here every result has its interval, and single assemblages are compared.
FEW_ASSEMBLAGES = 8
# Beyond this, nothing is computed for sets of assemblages, and curves only for so many of them.
MANY_ASSEMBLAGES = 1000
# The multiples of each sample's size for which the opening gives a forecast.
EFFORTS = (2, 10)
_MOST_WITH_PREDICTION_INTERVALS, _MOST_PAIRED = 100, 300
_MULTIPLES = np.concatenate([np.arange(1, 20) / 20, np.arange(2, 21) / 2])
_M = TypeVar("_M", bound=Method)


class Role(Enum):
    """What a method's results are used for."""

    USUAL = auto()  # A default estimator of richness.
    RANGE = auto()  # Richness with an interval that holds the truth.
    FORECAST = auto()  # Richness at the EFFORTS.
    OUTLOOK = auto()  # The forecast as a curve.
    CURVE = auto()
    EQUAL = auto()  # A curve's value at the common coverage.
    MEASURE = auto()  # The first estimator of any other target.
    JOINT = auto()  # Of several assemblages together.
    OTHER = auto()
    REQUESTED = auto()


@frozen(eq=False)
class Job:
    role: Role
    request: Request


@define
class Chooser:
    """Picks the jobs for one survey, and notes why a method that should run cannot."""

    catalogue: Catalogue
    survey: Survey
    design: str | None
    left_out: dict[str, str] = Factory(dict)

    @property
    def few(self) -> bool:
        return len(self.survey.names) <= FEW_ASSEMBLAGES

    def jobs(self, added: Sequence[object]) -> list[Job]:
        """The usual work, and the specs that the user added."""
        requested = [resolve_either(self.catalogue, spec, curve_first=False) for spec in added]
        usual = [*self._estimators(), *self._curves()]
        for spec in requested:
            self.left_out.pop(spec.descriptor.name, None)
        asked = [(spec.descriptor, spec.options) for spec in requested]
        jobs = [
            job
            for job in usual
            if job.role is not Role.OTHER
            or (job.request.spec.descriptor, job.request.spec.options) not in asked
        ]
        for spec in requested:
            has_interval = self.few or isinstance(spec.descriptor, Estimator)
            jobs.append(Job(Role.REQUESTED, Request(spec, None, _variance(has_interval))))
        return jobs

    def _usable(self, category: type[_M]) -> list[_M]:
        """Those that need no choice from the user and fit, with the defaults first."""
        defaults: list[_M] = []
        others: list[_M] = []
        for method in self.catalogue.all(category):
            try:
                if any(option.required for option in method.options.values()):
                    continue
                chosen = is_default(method, self.survey)
                if (method.slow or method.on_request) and not chosen:
                    continue
                self._check(method)
                if len(self.survey.names) > MANY_ASSEMBLAGES and self._compares_species(method):
                    continue
                reason = why_not(method, self.survey, self._spec(method).options)
            except UnseenError as error:
                self.left_out[method.name] = str(error)
                continue
            if reason is None:
                (defaults if chosen else others).append(method)
            elif chosen and method.prepare:
                # It asked to run on this very survey, so the user should hear what stops it.
                self.left_out[method.name] = reason
        return defaults + others

    def _compares_species(self, method: Method) -> bool:
        target = self._target(method)
        return target.section == "overlap" or target.identical is not None

    def _check(self, method: Method) -> None:
        """Raise now for a faulty declaration, which later would stop the whole report."""
        with wrap_plugin_errors(method):
            method.target_for()
            method.title_for()
        for text in (None, *method.compared):
            make_plan(self.catalogue, self._spec(method, text), None, Settings(seed=0))

    def _spec(self, method: Method, text: str | None = None) -> Spec[Any]:
        """Of over two assemblages, shared species are taken pair by pair."""
        by_pairs = self._target(method).section == "overlap" and len(self.survey.names) > 2
        if text is None and by_pairs and "pairs" in method.options:
            text = f"{method.name}:pairs=true"
        spec = text and self.catalogue.as_meant_by(method, text, type(method))
        return resolve(self.catalogue, type(method), spec or method)

    def _target(self, method: Method) -> Target:
        return self.catalogue.target(method.target_for())

    def _job(self, role: Role, spec: Spec[Any], at: Any = None, interval: bool = True) -> Job:
        """With many assemblages, nothing is resampled."""
        if interval and not self.few:
            variance = make_plan(self.catalogue, spec, None, Settings(seed=0)).variance
            interval = variance is not None and not variance.descriptor.resamples
        return Job(role, Request(spec, at, _variance(interval), for_test=role is Role.EQUAL))

    def _estimators(self) -> Iterator[Job]:
        estimators = self._usable(Estimator)
        holding = _first(m for m in estimators if m.holds_truth and m.target_for() == "richness")
        targets = {"richness"}
        for method in estimators:
            target, spec = self._target(method), self._spec(method)
            leads = target not in targets
            targets.add(target)
            if method is holding:
                yield self._job(Role.RANGE, spec)
            elif target == "richness" and is_default(method, self.survey):
                yield self._job(Role.USUAL, spec)
            elif target.section == "overlap":
                is_mapped = target.unit != "species" and len(self.survey.names) <= _MOST_PAIRED
                if self.few or (leads and is_mapped):
                    yield self._job(Role.JOINT if leads else Role.OTHER, spec, interval=self.few)
            elif leads:
                yield from (self._job(Role.MEASURE, one) for one in self._variants(method))
            elif not (method.descriptive and target == "richness"):
                yield self._job(Role.OTHER, spec, interval=self.few)

    def _variants(self, method: Estimator) -> list[Spec[Any]]:
        """Diversity comes in orders, and those with a common name are all shown."""
        has_orders = self._target(method).unit == "effective species"
        named = method.known_as.values() if has_orders else ()
        own = [text for text in named if text.partition(":")[0] == method.name]
        specs = [self._spec(method, text) for text in (None, *own)]
        same = [s for s in specs if method.target_for(s.options) == method.target_for()]
        return list({repr(spec.options): spec for spec in same}.values())

    def _curves(self) -> Iterator[Job]:
        builders = self._usable(CurveBuilder)
        by_size = [b for b in builders if (b.target_for(), b.axis) == ("richness", "size")]
        holding = _first(builder for builder in by_size if builder.holds_truth)
        if holding:
            interval = len(self.survey.names) <= _MOST_WITH_PREDICTION_INTERVALS
            at = [f"{times}x" for times in EFFORTS]
            yield self._job(Role.FORECAST, self._spec(holding), at, interval)
            if self.few:
                at = ["1", *(f"{times}x" for times in _MULTIPLES)]
                yield self._job(Role.OUTLOOK, self._spec(holding), at)
        defaults = [builder for builder in builders if is_default(builder, self.survey)]
        for builder in defaults:
            yield self._job(Role.CURVE, self._spec(builder), interval=self.few)
        by_coverage: dict[str, CurveBuilder] = {}
        for builder in sorted(builders, key=lambda builder: not builder.compared):
            if builder.axis == "coverage":
                by_coverage.setdefault(builder.target_for(), builder)
        several = len(self.survey.names) > 1
        for target, builder in by_coverage.items():
            if self.few and builder not in defaults and (several or target != "richness"):
                yield self._job(Role.CURVE, self._spec(builder))
            if builder.reach and several:
                # Where samples are the replicates, their own intervals play no part.
                interval = self.few and self.design in ("single", None)
                for text in builder.compared or (None,):
                    yield self._job(Role.EQUAL, self._spec(builder, text), "common", interval)


def _variance(has_interval: bool) -> str | None:
    return None if has_interval else NO_VARIANCE


def _first(methods: Iterable[_M]) -> _M | None:
    return next(iter(methods), None)
