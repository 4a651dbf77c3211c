"""Standard errors and intervals for any method: the delta method, bootstraps and jackknives."""

from unseen_core import VarianceMethod, hookimpl
from unseen_variance.analytic import analytic
from unseen_variance.bootstraps import bootstrap, multinomial_bootstrap
from unseen_variance.delta_method import delta
from unseen_variance.jackknife_individuals import individual_jackknife
from unseen_variance.jackknife_units import jackknife
from unseen_variance.joint import draw_jointly

__all__ = ["draw_jointly"]


@hookimpl
def unseen_variance_methods() -> list[VarianceMethod]:
    return [delta, bootstrap, multinomial_bootstrap, jackknife, individual_jackknife, analytic]
