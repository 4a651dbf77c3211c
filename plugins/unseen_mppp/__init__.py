"""Li & Li's mixed Poisson partition process: models, diagnostic curves and other designs."""

from unseen_core import (
    CurveBuilder,
    Dataset,
    Estimator,
    Reader,
    Scenario,
    VarianceMethod,
    hookimpl,
)
from unseen_mppp import curves, diagnostics, examples, fitted, rare_species, readers, scenarios
from unseen_mppp.api import Fit, fit
from unseen_mppp.bootstrap import parametric_bootstrap
from unseen_mppp.designs import Accumulation, Appearances
from unseen_mppp.least_squares import sac_least_squares
from unseen_mppp.model import Model

__all__ = ["Accumulation", "Appearances", "Fit", "Model", "fit"]


@hookimpl
def unseen_estimators() -> list[Estimator]:
    return [
        rare_species.e_star,
        rare_species.chao1_test,
        fitted.ldr1,
        fitted.ldr2,
        fitted.rdr1,
        fitted.poisson_lognormal,
        sac_least_squares,
    ]


@hookimpl
def unseen_variance_methods() -> list[VarianceMethod]:
    return [parametric_bootstrap]


@hookimpl
def unseen_curve_builders() -> list[CurveBuilder]:
    return [
        diagnostics.d1d2,
        diagnostics.d2d3,
        diagnostics.check,
        diagnostics.log_log,
        curves.esac,
        curves.sad,
        curves.first_appearances,
    ]


@hookimpl
def unseen_readers() -> list[Reader]:
    return [readers.appearances, readers.accumulation]


@hookimpl
def unseen_datasets() -> list[Dataset]:
    return [examples.swine, examples.accidents, examples.tomato, examples.wisconsin_birds]


@hookimpl
def unseen_scenarios() -> list[Scenario]:
    return [scenarios.rho_design, scenarios.extrapolation]
