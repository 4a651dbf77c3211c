"""Richness from the species seen once and the species seen more often."""

from unseen_core import Dataset, Estimator, Scenario, hookimpl
from unseen_superduplicates.examples import borneo_fish
from unseen_superduplicates.richness import superduplicates
from unseen_superduplicates.scenarios import superduplicates_2017

__all__: list[str] = []


@hookimpl
def unseen_estimators() -> list[Estimator]:
    return [superduplicates]


@hookimpl
def unseen_datasets() -> list[Dataset]:
    return [borneo_fish]


@hookimpl
def unseen_scenarios() -> list[Scenario]:
    return [superduplicates_2017]
