"""Phylogenetic diversity: observed, estimated, rarefied and extrapolated."""

from unseen_core import CurveBuilder, Dataset, Estimator, Scenario, hookimpl
from unseen_pd import chao, faith, scenario, taxonomy

__all__: list[str] = []


@hookimpl
def unseen_estimators() -> list[Estimator]:
    return [chao.chao_pd, faith.faith_pd]


@hookimpl
def unseen_curve_builders() -> list[CurveBuilder]:
    return [chao.pd_rarefaction, chao.pd_by_coverage]


@hookimpl
def unseen_datasets() -> list[Dataset]:
    return [taxonomy.birds_taxonomy]


@hookimpl
def unseen_scenarios() -> list[Scenario]:
    return [scenario.pd]
