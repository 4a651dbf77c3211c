"""What a method returns when a bare array is not enough."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from attrs import field, frozen
from numpy.typing import ArrayLike

from unseen_core.arrays import Array


@frozen
class Notice:
    """Something the user should know. `code` is stable; `message` is a sentence or two."""

    code: str
    message: str


@frozen(eq=False)
class Flag:
    """A warning for the samples of a batch (or points of a curve) at which `where` is true.

    With `void`, those have no value and the message is the reason; with `infinite`, it says why
    their value is infinite. It should not name the sample: equal messages are shown once.
    """

    code: str
    message: str
    where: ArrayLike = True
    void: bool = field(default=False, kw_only=True)
    infinite: bool = field(default=False, kw_only=True)


@frozen(eq=False)
class Guide:
    """A line that a plot draws beside one sample's curve: a fit, an extrapolation or a grid.

    NaN breaks the line, so one guide can hold many segments. A grid does not widen the axes.
    """

    label: str
    x: Array
    y: Array
    style: Literal["solid", "dashed", "grid"] = "solid"


@frozen(eq=False)
class Outcome:
    """Estimates with what belongs to them. Every array broadcasts to the estimate's shape.

    `observed` is the target's value in the sample; it defaults to the observed richness.
    `details` maps names to numbers or text; NaN and None are missing. In a curve, the details
    `size`, `coverage` and `part` ("rarefied", "observed", "extrapolated") become columns.
    `bounds` replaces the method's own, where the target's range depends on the data.
    """

    estimate: Array
    observed: Array | None = field(default=None, kw_only=True)
    details: Mapping[str, Any] = field(factory=dict, kw_only=True)
    flags: Sequence[Flag] = field(default=(), kw_only=True)
    guides: Sequence[Guide] = field(default=(), kw_only=True)
    bounds: tuple[ArrayLike, ArrayLike] | None = field(default=None, kw_only=True)


@frozen(eq=False)
class Uncertainty:
    """What a variance method returns: arrays in the shape of the estimate, NaN where missing.

    `replicates` has one more axis, after the batch axis. `name` replaces the method's own in
    the results, for a method that had to hand over to another. `degrees_of_freedom` are those
    of the s.e., if it rests on few sampling units. A test of two assemblages then uses Student's t.
    """

    se: Array
    lower: Array
    upper: Array
    flags: Sequence[Flag] = field(default=(), kw_only=True)
    replicates: Array | None = field(default=None, kw_only=True)
    name: str | None = field(default=None, kw_only=True)
    degrees_of_freedom: ArrayLike | None = field(default=None, kw_only=True)
