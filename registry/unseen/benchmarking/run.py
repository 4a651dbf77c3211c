"""From scenarios and methods to scores."""

import os
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from attrs import evolve, frozen

from unseen.benchmarking.cases import Resampled
from unseen.benchmarking.method_selection import line_up
from unseen.benchmarking.results import Benchmark
from unseen.benchmarking.scenario_file import read_scenario
from unseen.benchmarking.scores import Sums
from unseen.benchmarking.trials import MethodInCase, Tally, chunk_sizes, run_chunk
from unseen.discovery.catalogue import Catalogue
from unseen.discovery.specs import Spec, resolve
from unseen.engine.plan import Settings
from unseen.engine.workers.parallel import Workers
from unseen.output.provenance import provenance
from unseen.output.records import Score
from unseen_core import Case, InputError, Notice, PluginError, Scenario, Survey, list_some
from unseen_core._internal import call, named_stream, wrap_plugin_errors

MOST_TRIALS = 10**9


@frozen
class _CaseRun:
    """One case with its methods."""

    scenario: Spec[Scenario]
    case: Case
    trials: int
    methods: list[MethodInCase]

    @property
    def fitting(self) -> list[MethodInCase]:
        return [method for method in self.methods if method.truth]


def benchmark(
    catalogue: Catalogue,
    scenarios: Sequence[Any],
    methods: Sequence[object],
    patterns: Sequence[str],
    trials: int | None,
    variance: str | None,
    settings: Settings,
    workers: Workers,
    truth: Survey | None,
) -> Benchmark:
    """Score the methods in those cases of the scenarios that match any of the patterns."""
    if not scenarios:
        raise InputError(
            "Name a scenario (see `unseen list scenarios`) or a TOML file, or give `truth=` or "
            "`backtest=`."
        )
    if trials is not None and not 1 <= trials <= MOST_TRIALS:
        raise InputError(f"`trials=` must be from 1 to {MOST_TRIALS:,}, not {trials}.")
    specs = [_scenario(catalogue, given) for given in scenarios]
    runs = [
        _CaseRun(
            spec,
            case,
            trials or spec.descriptor.trials,
            line_up(catalogue, spec.descriptor, case, methods, variance, settings),
        )
        for spec, case in _matching([(s, case) for s in specs for case in _cases(s)], patterns)
    ]
    _refuse_idle(runs, methods)
    runs = runs if truth is None else _as_meant(runs)
    scores = [
        score
        for run, tallies in zip(runs, _tallies(runs, settings.seed, workers), strict=True)
        for score in _scores(run, tallies)
    ]
    return Benchmark(scores, Score.__match_args__, provenance(catalogue, truth, settings))


def _scenario(catalogue: Catalogue, given: Any) -> Spec[Scenario]:
    is_file = isinstance(given, str) and given.lower().endswith(".toml")
    from_file = is_file or isinstance(given, os.PathLike)
    return resolve(catalogue, Scenario, read_scenario(given) if from_file else given)


def _cases(spec: Spec[Scenario]) -> list[Case]:
    with wrap_plugin_errors(spec.descriptor):
        cases = list(call(spec.descriptor.function, spec.options))
        if not cases or len({case.name for case in cases}) != len(cases):
            raise PluginError(f"The scenario {spec.text} must return cases with distinct names.")
    return cases


def _matching(
    cases: list[tuple[Spec[Scenario], Case]], patterns: Sequence[str]
) -> list[tuple[Spec[Scenario], Case]]:
    def matches(case: Case, pattern: str) -> bool:
        names = (case.name.casefold(), case.series.casefold())
        return any(n == pattern.casefold() or fnmatchcase(n, pattern.casefold()) for n in names)

    for pattern in patterns:
        if not any(matches(case, pattern) for _, case in cases):
            raise InputError(
                f"The pattern {pattern!r} matches no case. Give a case's name or series, with * "
                f"for any text. The cases are {list_some((repr(c.name) for _, c in cases), 6)}."
            )
    return [pair for pair in cases if not patterns or any(matches(pair[1], p) for p in patterns)]


def _refuse_idle(runs: Sequence[_CaseRun], named: Sequence[object]) -> None:
    running = {method.plan.method.text for run in runs for method in run.fitting}
    idle = [one for run in runs for one in run.methods if one.plan.method.text not in running]
    if not running or (idle and named):
        own = [one for one in idle if one.plan.method.text == idle[0].plan.method.text]
        why = own[0].notices[0].message if own else "no installed method fits."
        if own and _is_joined(runs[-1].case) and own[-1].notices != own[0].notices:
            why = f"for one assemblage, {why} For all together, {own[-1].notices[0].message}"
        raise InputError(f"{runs[0].scenario.text}: {why} Try `methods='all'`, or other data.")


def _as_meant(runs: Sequence[_CaseRun]) -> list[_CaseRun]:
    """Leave methods for one assemblage out of the cases of several, and the reverse."""
    fits = {(_is_joined(run.case), one.plan.method.text) for run in runs for one in run.fitting}
    return [
        evolve(
            run,
            methods=[m for m in run.methods if (_is_joined(run.case), m.plan.method.text) in fits],
        )
        for run in runs
        if run.fitting
    ]


def _is_joined(case: Case) -> bool:
    return isinstance(case, Resampled) and len(case.sizes) > 1


def _tallies(runs: Sequence[_CaseRun], seed: int, workers: Workers) -> list[list[Tally]]:
    totals = [[Tally({key: Sums() for key in one.truth}) for one in run.fitting] for run in runs]

    def chunks() -> Iterator[tuple[int, int, int]]:
        for index, run in enumerate(runs):
            firsts = chunk_sizes(run.case, run.trials)
            for first in firsts if run.fitting else ():
                yield index, first, min(firsts.step, run.trials - first)

    def work() -> Iterator[Callable[[], list[Tally]]]:
        for index, first, trials in chunks():
            run = runs[index]
            rng = named_stream(seed, f"{run.scenario.descriptor.name}\0{run.case.name}", first)
            yield partial(run_chunk, run.case, run.fitting, rng, trials)

    plugins = {name for run in runs for method in run.fitting for name in method.plan.plugins}
    plugins |= {run.scenario.plugin for run in runs if run.scenario.plugin}
    for found, (index, first, trials) in zip(workers.map(work(), plugins), chunks(), strict=True):
        for total, tally in zip(totals[index], found, strict=True):
            total.add(tally)
        workers.report((index + (first + trials) / runs[index].trials) / len(runs))
    return totals


def _scores(run: _CaseRun, tallies: Sequence[Tally]) -> Iterator[Score]:
    case, remaining = run.case, iter(tallies)
    for method in run.methods:
        blank = Score(
            *(run.scenario.text, case.name, method.plan.method.text, method.plan.target, None, 0),
            series=case.series,
            effort=None if case.effort is None else float(case.effort),
            warnings=method.notices,
        )
        if not method.truth:
            yield blank
            continue
        tally = next(remaining)
        for key, sums in tally.sums.items():
            truth = float(method.truth[key])
            figures: Any = sums.figures(truth, run.trials)
            yield evolve(
                blank,
                **figures,
                target=key,
                truth=truth,
                trials=run.trials,
                seconds=tally.seconds,
                failed=tally.failed,
                warnings=(*method.notices, *_notices(tally, figures["undefined"], sums.infinite)),
            )


def _notices(tally: Tally, undefined: int, infinite: int) -> Iterator[Notice]:
    left_out = "The mean, sd and RMSE leave them out."
    if tally.failed:
        yield Notice("failed-trials", f"Some trials failed. {left_out} {tally.error}")
    if infinite:
        yield Notice("infinite-trials", f"Some estimates are infinite. {left_out}")
    if undefined > tally.failed + infinite:
        why = f" ({', '.join(tally.reasons)})" if tally.reasons else ""
        yield Notice("undefined-trials", f"Some trials have no value{why}. {left_out}")
