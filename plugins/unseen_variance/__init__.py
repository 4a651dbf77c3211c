"""Standard errors and intervals for any method: the delta method and two bootstraps."""

from unseen_core import VarianceMethod, hookimpl
from unseen_variance.analytic import analytic
from unseen_variance.bootstraps import bootstrap, multinomial_bootstrap
from unseen_variance.delta_method import delta

__all__: list[str] = []


@hookimpl
def unseen_variance_methods() -> list[VarianceMethod]:
    return [delta, bootstrap, multinomial_bootstrap, analytic]
