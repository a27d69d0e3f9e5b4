"""All that knows of checkpoint format 1, which pickled the internal objects themselves.

`state/stand_ins.py` lets them load, and `upgrade` only reads their attributes.
"""

from typing import Any

import numpy as np
from pymoo.core.parameters import flatten, get_params

from pymoo_ukmopso.host.budget import seconds_noted
from pymoo_ukmopso.host.checkpoints.format2 import Saved

_COUNTS = ("n_told", "n_first", "n_prepaid")
_INTERNAL = {
    *_COUNTS,
    *("checkpoint_format", "random_state", "in_callback", "archives_whole_sample", "pace"),
    *("breeding", "duplicates", "leaders", "screening"),
    *("space", "swarm", "members", "elite", "batch", "asked"),
}


def upgrade(old: dict[str, Any]) -> Saved:
    """Turn the attributes in a checkpoint of format 1 into one of format 2."""
    preset, settings = _settings(old)
    rng = old["random_state"]
    coefficients = flatten(get_params({"breeding": old.get("breeding")}, only_active=False))
    return {
        "mutation": None,
        "between_generations": not old["in_callback"],
        "seconds": seconds_noted(old["termination"]),
        "attributes": {name: value for name, value in old.items() if name not in _INTERNAL},
        "preset": preset,
        "settings": settings,
        "coefficients": {key: vars(value) for key, value in coefficients.items()},
        "generator": rng and rng.bit_generator.state,
        "parts": _parts(old),
        "run": _run(old) if "space" in old else None,
    }


def _settings(old: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """Tell the preset and its arguments from the parts that they had made."""
    settings = {name: old[name] for name in ("pop_size", "sampling", "crossover", "repair")}
    if "mutation_prob" in old:
        return "umoga", settings | {"mutation_prob": old["mutation_prob"]}
    leaders = old["leaders"]
    breeding = old["breeding"]
    screening = old["screening"]
    settings |= {
        "k_min": leaders.k_min,
        "k_max": leaders.k_max,
        "pam": leaders.archive_clusterer.engine,
        "eliminate_duplicates": old["duplicates"].rule or False,
    }
    if hasattr(breeding, "flight"):
        if not old["archives_whole_sample"]:
            del settings["sampling"]  # it wasn't the user's
        return "paper", settings | {"r_per_variable": True}

    least_first, _ = old["pace"].first_range
    least_batch, batch = old["pace"].batch_range
    is_default = list(breeding.moves) == ["flight", "crossover", "differential", "mutation"]
    settings |= {
        "pop_size": old["pop_size"] if least_first == old["pop_size"] else None,
        "n_offsprings": batch if least_batch == batch else None,
        "moves": None if is_default else list(breeding.moves),
        "adaptivity": breeding.adaptivity,
        "n_parents": breeding.n_parents,
    }
    if screening is None:
        return "default", settings
    names = ("model", "n_candidates", "n_training")
    return "surrogate", settings | {name: getattr(screening, name) for name in names}


def _parts(old: dict[str, Any]) -> Saved:
    """Return what the algorithm's parts had learnt, as format 2 holds it."""
    parts: Saved = {"duplicates": {"recent": list(old["duplicates"].recent)}}
    leaders = old.get("leaders")
    if leaders:
        clusterers = {"archive": leaders.archive_clusterer, "swarm": leaders.swarm_clusterer}
        parts["leaders"] = {name: vars(each) for name, each in clusterers.items()}
    screening = old.get("screening")
    if screening:
        parts["screening"] = {"has_warned": screening.has_warned}
    return parts


def _run(old: dict[str, Any]) -> Saved:
    """Return the swarm, the archive and the untold batch, as format 2 holds them."""
    # Its last batch may have been told already, so that waits for a tell but not past an ask.
    patience = np.zeros(len(old["asked"]), dtype=int)
    pending = {"batch": vars(old["batch"]), "asked": old["asked"], "patience": patience}
    run = {name: old[name] for name in _COUNTS} | {"pending": pending}
    if "elite" not in old:  # nothing had been told
        X = old["batch"].X[:0]
        F = np.empty((0, old["problem"].n_obj))
        constraints = np.empty((0, old["problem"].n_constr))
        nothing = {"individuals": old["asked"][:0], "X": X, "F": F, "constraints": constraints}
        swarm = {"positions": nothing, "bests": nothing, "velocities": X}
        return run | {"swarm": swarm, "archive": {"points": nothing, "n_front": 0}}

    if "members" in old:  # UMOGA's population
        members = _points(old["members"])
        swarm = {"positions": members, "bests": members, "velocities": 0 * members["X"]}
    else:
        positions = _points(old["swarm"].positions)
        bests = _points(old["swarm"].bests)
        swarm = {"positions": positions, "bests": bests, "velocities": old["swarm"].velocities}

    archive = {"points": _points(old["elite"].points), "n_front": old["elite"].n_front}
    latest = getattr(old.get("screening"), "latest", None)
    if latest is not None:
        values = np.hstack([latest.F, latest.constraints])
        run["history"] = {"X": latest.X[::-1], "values": values[::-1], "n_new": 0}
    return run | {"swarm": swarm, "archive": archive}


def _points(old: Any) -> Saved:
    return {"individuals": old.pop, "X": old.X, "F": old.F, "constraints": old.constraints}
