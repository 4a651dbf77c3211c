"""One chunk of trials: drawn once, and given to every method."""

import time
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from attrs import Factory, define, evolve, frozen

from unseen.benchmarking.scores import Sums
from unseen.benchmarking.subsampling import Subsampler, UnitSubsampler
from unseen.engine.computing import Computed
from unseen.engine.isolation import run_isolated
from unseen.engine.plan import Plan
from unseen.engine.preparing import richest_forms
from unseen.engine.resampling.known_units import KnownUnits
from unseen.engine.samples import Background
from unseen_core import Batch, Case, Notice, PluginError, Sampler, Survey, Uncertainty, UnseenError
from unseen_core._internal import Method

_CHUNK_TRIALS = 1000
_CHUNK_CELLS = 1 << 21


@frozen
class MethodInCase:
    """A method, and the truths on which it is scored: none if it does not fit the case."""

    plan: Plan[Method]
    truth: Mapping[str, float]
    notices: tuple[Notice, ...] = ()


@define
class Tally:
    """A method's totals for each scored key, and what went wrong."""

    sums: dict[str, Sums]
    seconds: float = 0.0
    failed: int = 0
    error: str | None = None
    reasons: dict[str, None] = Factory(dict)

    def add(self, other: "Tally") -> None:
        for key, sums in other.sums.items():
            self.sums[key].add(sums)
        self.seconds += other.seconds
        self.failed += other.failed
        self.error = self.error or other.error
        self.reasons.update(other.reasons)


def chunk_sizes(case: Case, trials: int) -> range:
    """The first trial of each chunk. The methods play no part, so adding one changes no draw."""
    cells = case.draw.probabilities.size if isinstance(case.draw, Sampler) else 1
    cells = case.draw.cells if isinstance(case.draw, Subsampler | UnitSubsampler) else cells
    return range(0, trials, min(max(_CHUNK_CELLS // cells, 1), _CHUNK_TRIALS))


def draw(case: Case, rng: np.random.Generator, trials: int) -> Survey:
    """Draw trials, and blame the scenario if that fails."""
    try:
        survey = case.draw(rng, trials)
        if not isinstance(survey, Survey) or sum(map(len, survey.parts)) != trials:
            raise TypeError(f"draw must return a Survey that holds one batch of {trials} trials")
    except (UnseenError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"The case {case.name} raised {type(error).__name__}: {error}") from error
    return survey


def run_chunk(
    case: Case, methods: Sequence[MethodInCase], rng: np.random.Generator, trials: int
) -> list[Tally]:
    """Each method's totals over the same newly drawn trials."""
    survey = draw(case, rng, trials)
    seed = int(rng.integers(2**63))
    tallies = []
    for method in methods:
        plan = evolve(method.plan, settings=evolve(method.plan.settings, seed=seed))
        tally = Tally({key: Sums() for key in method.truth})
        start, done = time.perf_counter(), 0
        try:
            asks = any(spec.descriptor.richest for spec in plan.variances)
            background = Background(richest_forms(survey) if asks else {}, KnownUnits.of(survey))
            for batch in plan.batches(survey):
                # A curve takes one sample at a time.
                for part in (batch[i : i + 1] for i in range(len(batch))) if plan.at else [batch]:
                    _score(evolve(method, plan=plan), part, background, tally)
                done += len(batch)
        except UnseenError as error:
            tally.failed += trials - done
            tally.error = tally.error or str(error)
        tally.seconds = time.perf_counter() - start
        tallies.append(tally)
    return tallies


def _score(method: MethodInCase, batch: Batch, background: Background, tally: Tally) -> None:
    plan = method.plan
    x = plan.at.of(batch[0]) if plan.at else None
    compute = partial(plan.compute, x=x, background=background)
    for trials, computed in run_isolated(batch, compute, UnseenError):
        if isinstance(computed, UnseenError):
            tally.failed += 1
            tally.error = tally.error or str(computed)
        else:
            _add_scores(method, computed, len(trials), tally)


def _add_scores(method: MethodInCase, computed: Computed, trials: int, tally: Tally) -> None:
    plan = method.plan
    outcome, found = computed.outcome, computed.uncertainty
    for key, sums in tally.sums.items():
        is_target = key == plan.target
        values = outcome.estimate.ravel() if is_target else outcome.details.get(key)
        estimates = np.broadcast_to(np.asarray(values, dtype=float), trials)
        spread = Uncertainty(*map(np.ravel, (found.se, found.lower, found.upper)))
        truth = method.truth[key]
        sums.add(Sums.of(truth, estimates, computed.observed, spread if is_target else None))
    unexplained = np.isnan(outcome.estimate)
    for flag in computed.flags:
        if flag.void and np.any(unexplained & flag.where):
            tally.reasons[flag.code] = None
            unexplained = unexplained & ~np.asarray(flag.where)
