"""Chao's lower bounds, Good–Turing estimates, coverage and extra effort."""

from unseen_chao import bounds, completeness, effort, examples, scenarios
from unseen_core import Dataset, Estimator, Scenario, hookimpl

__all__: list[str] = []


@hookimpl
def unseen_estimators() -> list[Estimator]:
    return [
        bounds.chao1,
        bounds.chao2,
        bounds.chao1_bc,
        bounds.chao2_bc,
        bounds.ichao1,
        bounds.ichao2,
        bounds.puig,
        bounds.chao_wor,
        completeness.coverage,
        completeness.good_turing,
        completeness.missing_mass,
        effort.effort,
    ]


@hookimpl
def unseen_datasets() -> list[Dataset]:
    return [examples.birds, examples.cottontails]


@hookimpl
def unseen_scenarios() -> list[Scenario]:
    return [scenarios.abundance, scenarios.incidence, scenarios.without_replacement]
