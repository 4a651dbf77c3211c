"""What a variance method is given, and the intervals that it can ask for."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from unseen_core.arrays import Array, divide
from unseen_core.data.batch import Batch
from unseen_core.data.multisample import MultiSample
from unseen_core.errors import NotApplicable
from unseen_core.methods.evaluation import evaluate
from unseen_core.methods.kinds import Estimator, Method
from unseen_core.methods.options import call
from unseen_core.methods.targets import SPECIES_TARGETS
from unseen_core.outcome import Outcome, Uncertainty

Draw: TypeAlias = Callable[[np.random.Generator, int], Batch]
_BATCH_REPLICATES = 250


def named_stream(seed: int, name: str, *numbers: int) -> np.random.Generator:
    """Random numbers that depend on a name, and not on its place in the run."""
    digest = hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest()
    return np.random.default_rng([seed, int.from_bytes(digest), *numbers])


@frozen(eq=False, kw_only=True)
class Task:
    """A method's results on a batch, awaiting their uncertainty.

    `outcome.estimate` has one value per sample, or for a curve one row over `x`; it is NaN for
    a degenerate sample. `options` has every option of the method, defaults included. For a
    variance method that declares it, `richest` has each sample in the fullest form that was read:
    an IncidenceMatrix, else SpeciesCounts, else as in `data`.
    """

    method: Method
    options: Mapping[str, Any]
    data: Batch
    outcome: Outcome
    x: Array | None = None
    level: float = 0.95
    one_sided: bool = False
    replicates: int = 200
    seed: int = 0
    richest: Sequence[Any] = ()

    @property
    def estimate(self) -> Array:
        return self.outcome.estimate

    @property
    def observed(self) -> Array:
        """The target's value in each sample."""
        own = self.outcome.observed
        shape = self.estimate.shape[: None if self.x is None else -1]
        return self.data.observed if own is None else np.broadcast_to(own, shape)

    @property
    def counts_species(self) -> bool:
        """Whether the estimate is one number of species."""
        return self.x is None and self.method.target_for(self.options) in SPECIES_TARGETS

    @property
    def at_least_observed(self) -> bool:
        """Whether the method declares that its estimate is never below the observed value."""
        return isinstance(self.method, Estimator) and self.method.is_at_least_observed(self.options)

    @property
    def z(self) -> float:
        """The normal quantile for the level."""
        return NormalDist().inv_cdf(self.level if self.one_sided else (1 + self.level) / 2)

    def evaluate(self, data: Batch) -> Array:
        """The same method's estimates on other data, such as replicates."""
        return evaluate(self.method, self.options, data, self.x).estimate

    def sampling_units(self, row: int) -> Sequence[MultiSample]:
        """Return the units of each assemblage behind a row, or nothing if they are unknown."""
        return ()

    def evaluate_without(
        self, row: int, left_out: Sequence[Sequence[Array]], *, x: Array | None = None
    ) -> Array:
        """Run the same method again without some sampling units.

        Args:
            row: The row of the batch.
            left_out: One item for each run. It gives the positions of the units to leave out of
                each table of `sampling_units(row)`.
            x: For a curve, other points than the task's.

        Returns:
            The estimates of each run, which are NaN where the method has none.
        """
        raise NotApplicable("needs to know the sampling units")

    def resample(self, name: str, draw: Draw, *, shared_as: str = "") -> Array:
        """The estimates on `replicates` replicates of the sample with this name.

        `draw(rng, n)` returns a batch of n or fewer. If it rests on the data alone, give it a label
        as `shared_as`: it is then drawn once for all the methods of a run.
        """
        return np.concatenate([self.evaluate(batch) for batch in self._drawn(name, draw)])

    def _drawn(self, name: str, draw: Draw) -> Iterator[Batch]:
        rng, left = self.rng(name), self.replicates
        while left > 0:
            batch = draw(rng, min(_BATCH_REPLICATES, left))
            if not len(batch):
                raise NotApplicable("got no replicates from the data's own bootstrap")
            left -= len(batch)
            yield batch

    def call(self, function: Any, *arguments: Any) -> Any:
        """Call one of the method's own functions with the options that it names."""
        return call(function, self.options, *arguments)

    def rng(self, name: str) -> np.random.Generator:
        """The random stream of the sample with this name.

        It depends on nothing but the seed and the name, so results do not change with the other
        samples, the other methods or the number of workers.
        """
        return named_stream(self.seed, name)

    def interval(self, se: Array, *, missed: Array | float = 0.0) -> Uncertainty:
        """The usual interval around the estimate for this standard error.

        For an estimate that is at least the observed S, with f0 = Ŝ − S, it runs from S + f0/R to
        S + f0·R, where R = exp(z·√ln(1 + se²/f0²)) (Chao 1987). Where f0 = 0 it runs from S to
        (S + z·se)/(1 − missed). Any other is estimate ± z·se. All are clipped to the bounds.
        """
        estimate, z = self.estimate, self.z
        with np.errstate(all="ignore"):
            if self.at_least_observed:
                seen = self.observed
                f0 = estimate - seen
                spread = np.exp(z * np.sqrt(np.log1p(divide(se, f0) ** 2)))
                none = self.nothing_unseen
                lower = np.where(none, np.minimum(seen, estimate), seen + f0 / spread)
                upper = np.where(none, (estimate + z * se) / (1 - missed), seen + f0 * spread)
                # S + (Ŝ − S) can round to either side of Ŝ.
                lower, upper = np.minimum(lower, estimate), np.maximum(upper, estimate)
            else:
                lower, upper = estimate - z * se, estimate + z * se
        low, high = self.outcome.bounds or self.method.bounds
        if self.one_sided:
            upper = np.full_like(upper, high)
        unknown = np.where(np.isnan(se + estimate), np.nan, 0.0)
        lower, upper = (np.minimum(np.maximum(end, low), high) + unknown for end in (lower, upper))
        return Uncertainty(se + unknown, lower, upper)

    @property
    def nothing_unseen(self) -> Array:
        """Where the estimate equals the observed value, but for rounding."""
        return np.asarray(np.abs(self.estimate - self.observed) <= 1e-13 * self.observed)
