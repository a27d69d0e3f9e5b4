"""All that knows of checkpoint format 2.

Every point and result carries over. The models and the moves' success are soon learnt again.
"""

from typing import Any

import numpy as np

from pymoo_ukmopso.constraints.feasibility import Feasibility
from pymoo_ukmopso.core.arrays import digests
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.settings import NAMES
from pymoo_ukmopso.state.batch import NOBODY

Saved = dict[str, Any]

_NO_OBJECTIVE = 1e300


def upgrade(old: Saved) -> Saved:
    """Turn a checkpoint of format 2 into one of format 3."""
    attributes = {k: v for k, v in old["attributes"].items() if k not in (*NAMES, "items")}
    run = old["run"] and _run(old)
    if run and attributes["start_time"] is None:  # the first sample has yet to show it
        run["encoding"] = None
    learnt = _learnt(old["parts"], old["run"] or {})
    return old | {
        "attributes": attributes,
        "settings": _settings(old),
        "run": run,
        "learnt": learnt,
    }


def _settings(old: Saved) -> Saved:
    """Of the attributes that a user could assign, these took effect."""
    given = old["settings"]
    attributes = old["attributes"]
    names = ["sampling", "crossover", "mutation", "survival", "repair", "logarithmic"]
    names += ["tournament", "end_share", "mutation_prob"]
    size = given.get("pop_size") or 100
    usual = {"archive_size": size, "swarm_size": min(max(30, 3 * size // 10), size)}
    names += [name for name in usual if given.get(name) or attributes.get(name) != usual[name]]
    if old["preset"] == "umoga":
        names.append("pop_size")
    if old["preset"] == "paper":
        names.append("archive_size")
        if given.get("sampling") is None and type(attributes["sampling"]) is UniformDesignSampling:
            names.remove("sampling")  # it wasn't the user's
    return {**given, **{name: attributes[name] for name in names if name in attributes}}


def _run(old: Saved) -> Saved:
    """Return the fields of `RunState`."""
    run = dict(old["run"])
    parts = old["parts"]
    points = _points(run["archive"]["points"])
    particles = {name: _points(run["swarm"][name]) for name in ("positions", "bests")}
    mates = parts.get("breeding", {}).get("mates")

    unconstrained = {"points": {name: each[:0] for name, each in points.items()}}
    if run.get("unconstrained"):
        unconstrained = run["unconstrained"] | {"points": _points(run["unconstrained"]["points"])}

    history = _history(old, points)
    recent = np.frombuffer(b"".join(parts["duplicates"]["recent"]))
    seen = np.vstack([recent.reshape(-1, points["X"].shape[1]), history["X"], points["X"]])
    batch = run["pending"]["batch"] | {"move": np.full(len(run["pending"]["asked"]), NOBODY)}

    encoding = {"form": "box", "sample": points["X"][:0]}
    items = old["attributes"].get("items")
    if items is not None:
        encoding = {"form": "orders", "sample": items[None], "dtype": "int64"}

    return run | {
        "swarm": run["swarm"] | particles,
        "elite": run["archive"] | {"points": points},
        "unconstrained": unconstrained,
        "history": history,
        "pending": run["pending"] | {"batch": batch},
        "seen": dict.fromkeys(digests(seen)),
        "mates": mates and _points(mates),
        "encoding": encoding,
    }


def _history(old: Saved, archive: Saved) -> Saved:
    """Give each result its status. A run that kept no history begins one with its archive."""
    from_archive = {"X": archive["X"], "values": np.hstack([archive["F"], archive["constraints"]])}
    history: Saved = old["run"].get("history") or from_archive
    values = np.where(history["values"] == _NO_OBJECTIVE, np.nan, history["values"])
    status = Feasibility.of(old["attributes"]["problem"]).status(values)
    return history | {"values": values, "status": status, "n_obj": archive["F"].shape[1]}


def _learnt(parts: Saved, run: Saved) -> Saved:
    """Return the fields of `Learnt`."""
    scales = {"is_log": run.get("is_log", False), "is_label": True}  # no catalogue had an order
    scales["is_settled"] = run.get("has_settled_scales", False)
    learnt = {"scales": scales, **parts.get("screening", {})}
    for name, each in parts.get("leaders", {}).items():  # so that `paper()` resumes exactly
        learnt[f"{name}_medoids"] = {"points": each["medoids"], "n_splits": each["n_calls"]}
    noise = parts.get("denoiser")
    if noise:
        counts = dict(zip(("n_seen", "n_at_refit", "n_repeats"), noise["counts"], strict=True))
        learnt["denoiser"] = noise | counts | {"raw": noise["raw"] and _points(noise["raw"])}
    return learnt


def _points(old: Saved) -> Saved:
    F = np.where(old["F"] == _NO_OBJECTIVE, np.nan, old["F"])
    return {"pop": old["individuals"], "X": old["X"], "F": F, "constraints": old["constraints"]}
