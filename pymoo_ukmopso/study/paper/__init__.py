"""The paper's experiment, and pictures of its steps, as the notebooks use them."""

from pymoo_ukmopso.study.paper.claims import check_claims, check_umoga_claims
from pymoo_ukmopso.study.paper.experiment import run_experiment
from pymoo_ukmopso.study.paper.model_picture import plot_models
from pymoo_ukmopso.study.paper.pictures import (
    plot_children,
    plot_crossing,
    plot_leaders,
    plot_samples,
    plot_survival,
)
from pymoo_ukmopso.study.paper.tables import Condition

__all__ = [
    "Condition",
    "check_claims",
    "check_umoga_claims",
    "plot_children",
    "plot_crossing",
    "plot_leaders",
    "plot_models",
    "plot_samples",
    "plot_survival",
    "run_experiment",
]
