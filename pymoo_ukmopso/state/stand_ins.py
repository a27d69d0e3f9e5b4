"""Empty classes for the internal ones that checkpoint format 1 named, and that are gone."""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

_CLASSES = {
    "core.clustering": "Clusterer",
    "operators.breeding": "AdaptiveBreeding PublishedBreeding",
    "operators.duplicates": "DuplicateFilter",
    "operators.flight": "InformedFlight PublishedFlight",
    "operators.leaders": "ClusterLeaders",
    "operators.mating": "CrossoverMove DifferentialMove MutationMove",
    "operators.mutation": "LeapMutation",
    "operators.pace": "Pace",
    "operators.screening": "Screening",
    "state.archive": "Archive",
    "state.batch": "Batch",
    "state.points": "Points",
    "state.space": "Space",
    "state.swarm": "Swarm",
}


def install_stand_ins() -> None:
    """Put them at their old paths, where pickle looks them up."""
    for old_path, names in _CLASSES.items():
        path = f"pymoo_ukmopso.{old_path}"
        if path not in sys.modules and find_spec(path) is None:
            sys.modules[path] = ModuleType(path)
        module = import_module(path)
        for name in names.split():
            vars(module).setdefault(name, type(name, (), {"__module__": path}))
