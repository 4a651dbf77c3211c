"""What is replicated in a survey, which decides the test."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from attrs import frozen

from unseen.reading.study import Pools, study_of
from unseen_core import Survey
from unseen_core._internal import sizes_of


@frozen(eq=False)
class Design:
    """The groups to compare, each with its assemblages, in the order of their first appearance.

    `kind` is "replicated" if a group has several assemblages, "pooled" if each has one and some
    were added up from several samples, and otherwise "single". `subjects` and `sizes` have every
    assemblage. `replicates` gives the sample or subject that each row of `pools` belongs to.
    """

    kind: Literal["replicated", "pooled", "single"]
    groups: Mapping[str, list[str]]
    subjects: Mapping[str, str]
    sizes: Mapping[str, float]
    pools: Pools | None = None
    replicates: tuple[Any, ...] = ()

    @classmethod
    def of(cls, survey: Survey) -> Self:
        study, names = study_of(survey), survey.names
        groups: dict[str, list[str]] = {}
        for name in names:
            groups.setdefault(study.groups.get(name, name), []).append(name)
        known = (groups, {name: study.subjects.get(name, name) for name in names}, sizes_of(survey))
        if len(groups) < len(names):
            return cls("replicated", *known)
        pools, members = study.pools, study.members
        if pools is None or all(len(members[name]) == 1 for name in names):
            return cls("single", *known)
        # Units of two sites may have one name, and are two units all the same.
        samples = zip(pools.table.samples, pools.samples, strict=True)
        return cls("pooled", *known, pools, tuple(pools.metadata.get(study.subject or "", samples)))

    def rows_by_replicate(self, group: str) -> dict[Any, list[int]]:
        """The rows of `pools` that a pooled group holds of each sample or subject."""
        found: dict[Any, list[int]] = {}
        for row in self.pools.rows[self.groups[group][0]].tolist() if self.pools else ():
            found.setdefault(self.replicates[row], []).append(row)
        return found
