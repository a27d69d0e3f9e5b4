"""The paper's experiment, and pictures of its steps, as the notebooks use them."""

from paper.claims import check_claims, check_umoga_claims
from paper.experiment import run_experiment
from paper.model_picture import plot_models
from paper.pictures import (
    plot_children,
    plot_crossing,
    plot_leaders,
    plot_samples,
    plot_survival,
)
from paper.tables import Condition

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
