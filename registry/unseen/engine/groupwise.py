"""Methods for a whole set of assemblages, which `by` runs once for each group."""

from itertools import islice

from unseen.discovery.specs import Spec
from unseen.engine.preparing import batches_for
from unseen.reading.model.parts import with_only
from unseen.reading.model.study import study_of
from unseen_core import MultiSample, Survey, UnseenError
from unseen_core._internal import Method, as_types


def split_by_group(survey: Survey) -> dict[str, Survey]:
    """Return a survey for each group of `by`."""
    members: dict[str, set[str]] = {}
    for name, group in study_of(survey).groups.items():
        members.setdefault(group, set()).add(name)
    return {group: with_only(survey, names) for group, names in members.items()}


def runs_by_group(spec: Spec[Method], survey: Survey) -> bool:
    """Say whether the method gives one result for a whole set, and `by` forms several sets."""
    groups = study_of(survey).groups
    if not 1 < len(set(groups.values())) < len(groups):
        return False
    is_joint = gives_one_result(spec, survey)
    if is_joint is None:  # All assemblages together may be too many, or too unlike.
        largest = max(split_by_group(survey).values(), key=lambda group: len(group.names))
        is_joint = gives_one_result(spec, largest)
    return bool(is_joint)


def gives_one_result(spec: Spec[Method], survey: Survey) -> bool | None:
    """Say whether the method takes all assemblages as one set, or None if it refuses them."""
    method = spec.descriptor
    if method.prepare is None:
        return MultiSample in as_types(method.accepts)
    try:
        batches = batches_for(spec, survey, None)
        first = next(batches, None)
        if first is None or len(first) != 1 or first.names[0] in survey.names:
            return False
        return not list(islice(batches, 1))
    except UnseenError:
        return None
