"""The paper's experiment, and pictures of its steps, as the notebooks use them."""

from pymoo_ukmopso.study.paper.claims import check_claims
from pymoo_ukmopso.study.paper.experiment import Condition, run_experiment
from pymoo_ukmopso.study.paper.pictures import (
    plot_children,
    plot_crossing,
    plot_leaders,
    plot_samples,
    plot_survival,
)

__all__ = [
    "Condition",
    "check_claims",
    "plot_children",
    "plot_crossing",
    "plot_leaders",
    "plot_samples",
    "plot_survival",
    "run_experiment",
]
