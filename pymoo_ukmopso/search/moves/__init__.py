"""Where candidates come from: the moves, and what they learn."""

from pymoo_ukmopso.search.moves.flight import InformedFlight
from pymoo_ukmopso.search.moves.genetic import (
    CrossoverMove,
    DifferentialMove,
    Exchange,
    MutationMove,
)
from pymoo_ukmopso.search.moves.model_choice import ModelChoice
from pymoo_ukmopso.search.moves.model_step import ModelStep
from pymoo_ukmopso.search.moves.move import Move
from pymoo_ukmopso.search.moves.near_miss import NearMiss
from pymoo_ukmopso.search.moves.sweep import Sweep

# Add at the end: a checkpoint knows the move of an untold point, and its success, by its place.
MOVES: dict[str, type[Move]] = {
    "flight": InformedFlight,
    "crossover": CrossoverMove,
    "differential": DifferentialMove,
    "mutation": MutationMove,
    "model_step": ModelStep,
    "near_miss": NearMiss,
    "sweep": Sweep,
    "exchange": Exchange,
    "model_choice": ModelChoice,
}
