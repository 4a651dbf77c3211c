"""Richness from pooled abundance and incidence samples, and the bias-adjusted Chao estimators."""

from unseen_core import Estimator, Scenario, hookimpl
from unseen_integrated import estimators, scenarios

__all__: list[str] = []


@hookimpl
def unseen_estimators() -> list[Estimator]:
    return [estimators.chao3, estimators.chao3_adj, estimators.chao1_adj, estimators.chao2_adj]


@hookimpl
def unseen_scenarios() -> list[Scenario]:
    return [scenarios.chiu_2023_one, scenarios.chiu_2023_many]
