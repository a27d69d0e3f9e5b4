"""Where the next points come from: one file for each move, and how moves share a batch."""

from pymoo_ukmopso.moves import (
    crossover,
    differential,
    exchange,
    flight,
    model_choice,
    model_step,
    mutation,
    near_miss,
    published_flight,
    sweep,
)
from pymoo_ukmopso.moves.move import Move

# Add at the end: a checkpoint knows the move of an untold point, and its success, by its place.
MOVES: dict[str, type[Move]] = {
    "flight": flight.InformedFlight,
    "crossover": crossover.CrossoverMove,
    "differential": differential.DifferentialMove,
    "mutation": mutation.MutationMove,
    "published_flight": published_flight.PublishedFlight,
    "model_step": model_step.ModelStep,
    "near_miss": near_miss.NearMiss,
    "sweep": sweep.Sweep,
    "exchange": exchange.Exchange,
    "model_choice": model_choice.ModelChoice,
}
USUAL_MOVES = tuple(name for name, move in MOVES.items() if move.is_default)
