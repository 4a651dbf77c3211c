"""Which methods run in a case, and on what they are scored."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from unseen.benchmarking.cases import Backtest, Resampled
from unseen.benchmarking.trials import MethodInCase, draw
from unseen.benchmarking.truth import own_truth
from unseen.discovery.catalogue import Catalogue
from unseen.discovery.specs import Spec, resolve
from unseen.engine.applicability import is_default
from unseen.engine.checks import MixedBatch
from unseen.engine.plan import Plan, Settings, make_plan
from unseen_core import (
    SPECIES_TARGETS,
    Case,
    CurveBuilder,
    Estimator,
    InputError,
    Notice,
    PluginError,
    Scenario,
    Survey,
)
from unseen_core._internal import Method

ALL = "all"
_NO_BOOTSTRAP = Notice(
    "no-interval",
    "Among all methods, a bootstrap that would be slow in every trial is skipped. Name the "
    "method, or give `variance=`, to run it.",
)


def line_up(
    catalogue: Catalogue,
    scenario: Scenario,
    case: Case,
    methods: Sequence[object],
    variance: str | None,
    settings: Settings,
) -> list[MethodInCase]:
    """The user's methods, else the case's, the scenario's, or the defaults that fit."""
    probe = draw(case, np.random.default_rng(0), 2)
    category = CurveBuilder if isinstance(case, Backtest) else Estimator
    named = [method for method in methods if method != ALL]
    if not methods:
        usual = case.methods or scenario.methods
        named = [catalogue.as_meant_by(scenario, spec, category) for spec in usual]
    specs: list[Spec[Method]] = [resolve(catalogue, category, spec, case.options) for spec in named]
    taken = {spec.text for spec in specs}
    extra: list[Spec[Method]] = [
        resolve(catalogue, category, method, case.options)
        for method in catalogue.all(category)
        if catalogue.name_of(method) not in taken
        if ALL in methods or (not named and _runs_unasked(method, probe))
        if all(key in case.options for key, option in method.options.items() if option.required)
    ]

    def planned(one: MethodInCase) -> MethodInCase:
        plan = make_plan(catalogue, one.plan.method, variance or scenario.variance, settings)
        return evolve(one, plan=evolve(plan, at=one.plan.at))

    lineup = [planned(_fit(Plan(spec, None, settings), case, probe, True)) for spec in specs]
    for spec in extra:
        method = spec.descriptor
        total = isinstance(method, Estimator) and method.is_at_least_observed(spec.options)
        any_target = isinstance(case, Resampled) and (total or ALL in methods)
        one = _fit(Plan(spec, None, settings), case, probe, any_target)
        if not one.truth:
            continue
        one = planned(one)
        costly = method.slow or not (total or one.plan.target in case.truth)
        if costly and one.plan.resamples and variance is None:
            notices = (*one.notices, _NO_BOOTSTRAP)
            one = evolve(one, plan=evolve(one.plan, variance=None), notices=notices)
        lineup.append(one)
    return lineup


def _runs_unasked(method: Method, probe: Survey) -> bool:
    if isinstance(method, CurveBuilder):
        return not (method.slow or method.on_request)
    return is_default(method, probe)


def _fit(plan: Plan[Method], case: Case, probe: Survey, any_target: bool) -> MethodInCase:
    """The method with its truths. With `any_target`, it may tell one that the case lacks."""
    truth = {key: value for key, value in case.truth.items() if key == plan.target}
    reason = f"estimates {plan.target}, but the truth is known only for {', '.join(case.truth)}"
    notices: tuple[Notice, ...] = ()
    try:
        batches = list(plan.batches(probe))
        if sum(map(len, batches)) != 2:
            raise InputError("does not give one value for each trial")
        if isinstance(case, Backtest):
            if getattr(plan.method.descriptor, "axis", None) != "size":
                raise InputError("does not run along the sample's size, so it cannot forecast")
            plan = evolve(plan, at=case.at)
        else:
            plan.check(batches[0])
            if len(truth) < len(case.truth):
                # A detail that counts species is a step on the way, not an estimate of them.
                details = plan.compute(batches[0]).outcome.details.keys() - set(SPECIES_TARGETS)
                truth = {k: value for k, value in case.truth.items() if k in truth or k in details}
            if any_target and not truth and (found := own_truth(plan, case)):
                truth, notices = {plan.target: found[0]}, found[1]
    except (InputError, MixedBatch) as error:
        truth, reason = {}, getattr(error, "reason", str(error)).rstrip(".")
    except PluginError:
        pass  # The run itself counts the trials in which the method raises.
    if not truth:
        notices = (Notice("not-applicable", f"{plan.method.text} {reason}."),)
    return MethodInCase(plan, truth, notices)
