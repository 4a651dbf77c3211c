"""What a method estimates."""

import math
from typing import Literal, Self


class Target(str):
    """The name of what a method estimates, with what output needs to know of it.

    It is a `str`. A method may also give a plain name, which then means the Target of that name
    that another installed method declares, if any does.

    Attributes:
        label: Its name within a sentence. By default it is the name, with spaces for dashes.
        unit: What it counts. Output knows "species", "effective species", "assemblages" and
            "share", which is shown as a percentage.
        bounds: Its range.
        identical: For a measure of several assemblages, its value if they are identical.
        section: Where a report shows its first estimator: "completeness", "diversity", or
            "overlap" for what assemblages have in common. By default it is folded away.

    Examples:
        >>> Target("pd", label="phylogenetic diversity", unit="branch length") == "pd"
        True
    """

    label: str
    unit: str
    bounds: tuple[float, float]
    identical: float | None
    section: str | None

    def __new__(
        cls,
        name: str,
        *,
        label: str = "",
        unit: str = "",
        bounds: tuple[float, float] = (0.0, math.inf),
        identical: float | None = None,
        section: Literal["completeness", "diversity", "overlap"] | None = None,
    ) -> Self:
        target = super().__new__(cls, name)
        target.label, target.unit = label or name.replace("-", " "), unit
        target.bounds, target.identical, target.section = bounds, identical, section
        return target


# The targets that are a number of species.
SPECIES_TARGETS = (
    Target("richness", label="species richness", unit="species"),
    Target("shared-richness", unit="species", section="overlap"),
)
