"""Running something on a batch, so that one bad sample does not cost the others their results."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from unseen_core import Array, Batch, UnseenError

_Result = TypeVar("_Result")


def isolate_failures(
    batch: Batch,
    result: _Result,
    run: Callable[[Batch], _Result],
    has_failed: Callable[[_Result], bool],
) -> Iterator[tuple[Batch, _Result]]:
    """Yield the batch in order with its results, halving it until the failed samples stand alone.

    `result` is what `run` gave for the whole batch.
    """
    if len(batch) < 2 or not has_failed(result):
        yield batch, result
        return
    middle = len(batch) // 2
    for half in (batch[:middle], batch[middle:]):
        yield from isolate_failures(half, run(half), run, has_failed)


def run_isolated(
    batch: Batch, run: Callable[[Batch], _Result], *errors: type[UnseenError]
) -> Iterator[tuple[Batch, _Result | UnseenError]]:
    """Yield the batch in order with its results, and each sample that raises with its error."""

    def attempt(samples: Batch) -> _Result | UnseenError:
        try:
            return run(samples)
        except errors as error:
            return error

    return isolate_failures(
        batch, attempt(batch), attempt, lambda result: isinstance(result, errors)
    )


def values_or_nan(
    batch: Batch, run: Callable[[Batch], Array], shape: tuple[int, ...], error: type[UnseenError]
) -> Array:
    """Return each sample's values, which have this shape. They are NaN where `error` is raised."""
    missing = np.full((1, *shape), np.nan)
    results = (result for _, result in run_isolated(batch, run, error))
    return np.concatenate(
        [missing if isinstance(result, UnseenError) else result for result in results]
    )
