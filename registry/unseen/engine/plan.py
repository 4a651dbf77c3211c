"""One method with its variance method and settings."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, Generic, TypeVar

import numpy as np
from attrs import evolve, frozen

from unseen.discovery.catalogue import Catalogue
from unseen.discovery.specs import Spec, resolve
from unseen.engine.checks import check_batching
from unseen.engine.computing import (
    NO_VARIANCE,
    Computed,
    estimated,
    with_uncertainty,
)
from unseen.engine.points import Points
from unseen.engine.preparing import batches_for
from unseen.engine.samples import Samples
from unseen.engine.shared_replicates import SharingTask
from unseen_core import (
    Array,
    Batch,
    CurveBuilder,
    Estimator,
    InputError,
    Survey,
    Target,
    VarianceMethod,
)
from unseen_core._internal import Method, OnUnfit

MOST_REPLICATES = 1_000_000
_M = TypeVar("_M", bound=Method, covariant=True)


def seed_from(rng: int | np.random.Generator | None) -> int:
    """The one number from which a run's random streams are derived."""
    if isinstance(rng, Integral):
        if rng < 0:
            raise InputError(f"`rng=` must be 0 or more, not {rng}.")
        return int(rng)
    # Below 2^53, so that every JSON reader gets the recorded seed back exactly.
    return int(np.random.default_rng(rng).integers(2**53))


@frozen
class Settings:
    """How uncertainty is measured."""

    seed: int
    level: float = 0.95
    replicates: int = 200
    one_sided: bool = False
    keep_replicates: bool = False

    def __attrs_post_init__(self) -> None:
        if not (0.5 if self.one_sided else 0) < self.level < 1:
            low = "0.5 (for a one-sided interval)" if self.one_sided else "0"
            raise InputError(
                f"`level=` must lie between {low} and 1, as 0.95 does, not {self.level}."
            )
        if not (isinstance(self.replicates, Integral) and 2 <= self.replicates <= MOST_REPLICATES):
            raise InputError(
                f"`replicates=` must be from 2 to {MOST_REPLICATES:,}, not {self.replicates}. "
                "To skip uncertainty, give `variance='none'`."
            )


@frozen(eq=False)
class Plan(Generic[_M]):
    """Everything that a worker needs to run one method. Without `at`, a curve takes its grid."""

    method: Spec[_M]
    variance: Spec[VarianceMethod] | None
    settings: Settings
    at: Points | None = None

    @cached_property
    def target(self) -> Target:
        return self.method.target

    @property
    def plugins(self) -> set[str]:
        return {spec.plugin for spec in (self.method, self.variance) if spec and spec.plugin}

    @property
    def resamples(self) -> bool:
        return bool(self.variance and self.variance.descriptor.resamples)

    @property
    def sample_by_sample(self) -> bool:
        """Whether it gains nothing from taking many samples at once."""
        return self.resamples or isinstance(self.method.descriptor, CurveBuilder)

    def batches(self, survey: Survey, on_unfit: OnUnfit | None = None) -> Iterator[Batch]:
        """The survey in the form that the method declares."""
        return batches_for(self.method, survey, on_unfit)

    def check(self, data: Batch) -> None:
        """Raise PluginError if the estimator's value for a sample depends on the others."""
        check_batching(self.method, Samples(data))

    def compute(
        self, data: Batch, x: Array | None = None, richest: Mapping[str, Any] | None = None
    ) -> Computed:
        """Run the method and its variance method. No value is left without a reason."""
        return self.finish(*self.start(Samples(data, richest), x))

    def start(self, samples: Samples, x: Array | None) -> tuple[Computed, SharingTask | None]:
        """The estimates, and the task of finding their uncertainty if there is one."""
        computed, settings = estimated(self.method, samples, x), self.settings
        if self.variance is None or np.isnan(computed.outcome.estimate).all():
            return computed, None
        return computed, SharingTask(
            method=self.method.descriptor,
            options=self.method.options,
            data=samples.batch,
            outcome=computed.outcome,
            x=x,
            level=settings.level,
            one_sided=settings.one_sided,
            replicates=settings.replicates,
            seed=settings.seed,
            richest=samples.richest() if self.variance.descriptor.richest else (),
        )

    def finish(self, computed: Computed, task: SharingTask | None) -> Computed:
        """Add the uncertainty to what `start` gave."""
        if self.variance is None or task is None:
            return computed
        return with_uncertainty(computed, self.variance, task)


def make_plan(
    catalogue: Catalogue, method: Spec[_M], variance: str | None, settings: Settings
) -> Plan[_M]:
    """Settle the variance method: the user's, else the method's own, else the default."""
    plan = Plan(method, None, settings)
    descriptor = method.descriptor
    asked = (
        None if variance in (None, NO_VARIANCE) else resolve(catalogue, VarianceMethod, variance)
    )
    wanted = variance
    if not variance and descriptor.variance:
        wanted = catalogue.as_meant_by(descriptor, descriptor.variance, VarianceMethod)
    if wanted == NO_VARIANCE or (isinstance(descriptor, Estimator) and descriptor.descriptive):
        return plan
    target = plan.target if isinstance(descriptor, Estimator) else None

    def holds(one: VarianceMethod) -> bool:
        return one.targets is None or target in one.targets

    if wanted is None:
        defaults = [one for one in catalogue.all(VarianceMethod) if one.default and holds(one)]
        if not defaults:
            return plan
        wanted = catalogue.name_of(min(defaults, key=lambda one: one.targets is None))
    chosen = asked or resolve(catalogue, VarianceMethod, wanted)
    if not holds(chosen.descriptor):
        raise InputError(
            f"The variance method {chosen.text} holds only for estimates of "
            f"{' or '.join(chosen.descriptor.targets or ())}, and {method.text} gives "
            f"{target or 'a curve'}. Leave `variance=` out, or use another."
        )
    return evolve(plan, variance=chosen)
