"""All that knows of checkpoint format 4."""

from typing import Any

import numpy as np

from pymoo_ukmopso.host.results import values_of
from pymoo_ukmopso.search.noise import as_told

Saved = dict[str, Any]

_PUBLISHED_FLIGHT = 4


def upgrade(old: Saved) -> Saved:
    """Turn a checkpoint of format 4 into one of format 5."""
    old = _without_published_flight(old)
    if not old["run"]:
        return old
    run = dict(old["run"])
    run["seen"] = {"newer": np.sort(np.fromiter(run.get("seen", ()), dtype=np.uint64))}
    run["n_warm_start"] = run.pop("n_prepaid", 0)

    widths = run.pop("widths", None)
    units = run.pop("units", None)
    if widths is not None:
        units = np.zeros(len(widths)) if units is None else units
        run["shapes"] = {"widths": widths, "units": units, "is_thin": np.zeros(len(widths), bool)}

    raw = old["learnt"].get("denoiser", {}).get("raw")
    run["log"] = _log(raw or run["elite"]["points"]) | {"is_noisy": bool(raw), "is_whole": False}
    return old | {"run": run}


def _without_published_flight(old: Saved) -> Saved:
    """The default could use the paper's flight, which had a place among its moves."""
    settings = dict(old["settings"])
    if isinstance(settings.get("moves"), list | tuple):
        settings["moves"] = [name.removeprefix("published_") for name in settings["moves"]]

    learnt = dict(old["learnt"])
    if "success" in learnt:
        records = learnt["success"].items()
        learnt["success"] = {k: np.append(np.delete(x, _PUBLISHED_FLIGHT), 0) for k, x in records}

    run = old["run"] and dict(old["run"])
    if run:
        batch = run["pending"]["batch"]
        moves = batch["move"] - (batch["move"] > _PUBLISHED_FLIGHT)
        run["pending"] = run["pending"] | {"batch": batch | {"move": moves}}
    return old | {"settings": settings, "learnt": learnt, "run": run}


def _log(points: Saved) -> Saved:
    """Begin the log with the archive, or under noise with all the results that were pooled."""
    pop = [as_told(each) for each in points["pop"]]
    if not pop:
        return {}
    return {
        "designs": tuple(each.X for each in pop),
        "outputs": tuple(each.get("outputs") for each in pop),
        "are_by_hand": (False,) * len(pop),
        "are_inside": np.ones(len(pop), dtype=bool),
        "values": np.array([values_of(each) for each in pop], dtype=float),
    }
