"""An algorithm whose settings are attributes, which a script may read, assign, copy and pickle."""

import difflib
import inspect
import warnings
from dataclasses import replace
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.initialization import Initialization
from pymoo.core.mating import Mating
from pymoo.core.mutation import Mutation
from pymoo.core.repair import NoRepair
from pymoo.operators.mutation.nom import NoMutation
from pymoo.operators.selection.rnd import RandomSelection

from pymoo_ukmopso.host import copies
from pymoo_ukmopso.host.checkpoints import pickling
from pymoo_ukmopso.operators.sampling import UniformDesignSampling
from pymoo_ukmopso.settings import NAMES, NO_REF_DIRS, Settings

_FOR_THE_START = {"sampling", "n_levels", "n_subspaces", "noisy", "logarithmic"}
_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}


class ConfigurableAlgorithm(Algorithm):
    """As on NSGA2, the operators can also be reached through `mating` and `initialization`."""

    settings: Settings
    pop_size: int
    sampling: Any
    crossover: Crossover
    mutation: Mutation | None
    tournament_type = "comp_by_dom_and_crowding"  # which pymoo's `binary_tournament` reads

    def __init__(self, settings: Settings, **kwargs: Any) -> None:
        _report_unknown(sorted(kwargs.keys() - _PYMOO_KEYWORDS), settings, type(self).__name__)
        super().__init__(**{name: kwargs[name] for name in kwargs.keys() & _PYMOO_KEYWORDS})
        self._configure(settings)

    def _assemble(self, settings: Settings) -> tuple[Settings, dict[str, Any]]:
        """Return the settings with their operators filled in, and attributes that follow."""
        raise NotImplementedError

    def _configure(self, settings: Settings) -> None:
        """Make the parts for these settings, and show them as pymoo's usual attributes."""
        settings, derived = self._assemble(settings)
        shown = settings.arguments() | derived
        if isinstance(shown["sampling"], UniformDesignSampling):
            shown["sampling"].check_size(shown["pop_size"])

        # A script may hold on to these two, so they stay the same objects.
        fresh = (Mating(None, None, None), Initialization(None), ())
        mating, first, _ = self.__dict__.get("linked") or fresh
        mating.selection = settings.selection or RandomSelection()
        mating.crossover = shown["crossover"]
        mating.mutation = shown["mutation"] or NoMutation()
        first.sampling = shown["sampling"]
        operators = tuple(_operators_in(mating, first).values())

        # They come first, so that `get_params` gives the operators' shorter paths.
        attributes = {"mating": None, "initialization": first} | shown
        attributes["mating"] = settings.mating or mating
        self.__dict__.update(
            attributes,
            settings=settings,
            configured=frozenset(attributes),
            linked=(mating, first, operators),
        )
        self.__dict__.pop("space", None)  # which is made again on its next use

    def _follow_links(self) -> None:
        """Take over the operators that were replaced inside `mating` or `initialization`."""
        mating, first, before = self.linked
        pairs = zip(_operators_in(mating, first).items(), before, strict=True)
        changes = {name: now for (name, now), then in pairs if now is not then}
        if changes:
            self._change(changes)

    def _change(self, changes: dict[str, Any]) -> None:
        """Apply new values of some settings, and keep any coefficients that were tuned."""
        for name, value in changes.items():
            if name not in NAMES and name not in self.settings.arguments():
                raise AttributeError(f"{name} follows from the settings: assign one of those")
            if name in _FOR_THE_START and self.start_time and value is not getattr(self, name):
                raise ValueError(f"{name} can't be changed once the run has begun")
        self.settings.check_names(changes)

        tuned = pickling.coefficients(self.__dict__)
        self._configure(replace(self.settings, **changes))
        kept = {key: each for key, each in tuned.items() if key.rpartition(".")[2] not in changes}
        pickling.set_coefficients(self.__dict__, kept)

    def __setattr__(self, name: str, value: Any) -> None:
        if "settings" not in self.__dict__ or not (name in self.configured or name in NAMES):
            super().__setattr__(name, value)
            return
        self._follow_links()
        if name == "initialization" and isinstance(value, Initialization):
            is_plain = type(value) is Initialization and type(value.repair) is NoRepair
            name = "sampling"
            value = value.sampling if is_plain else value.do
        self._change({name: value})

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return copies.deep(self, memo)

    def __copy__(self) -> Any:
        duplicate = object.__new__(type(self))
        self._follow_links()
        duplicate.__dict__.update(self.__dict__, linked=None)
        duplicate._change({})
        return duplicate

    def __getstate__(self) -> dict[str, Any]:
        self._follow_links()
        return pickling.pack(self.__dict__)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        attributes, settings, tuned = pickling.unpack(saved)
        self.__dict__.update(attributes)
        self._configure(settings)
        pickling.set_coefficients(self.__dict__, tuned)


def _report_unknown(keywords: list[str], settings: Settings, class_name: str) -> None:
    """Refuse a slip for a known keyword. Only warn of others, which libraries pass to everyone."""
    known = [*settings.arguments(), *_PYMOO_KEYWORDS]
    for keyword in keywords:
        for meant in difflib.get_close_matches(keyword.lower(), known, n=1, cutoff=0.8):
            if not keyword.startswith(f"{meant}_"):  # `crossover_eta` is no slip for `crossover`
                raise TypeError(f"{class_name} has no keyword {keyword!r}: did you mean {meant!r}?")
    if keywords:
        advice = f": {NO_REF_DIRS}" if "ref_dirs" in keywords else ", as NSGA2 does"
        warnings.warn(f"{class_name} ignores {', '.join(keywords)}{advice}", stacklevel=5)


def _operators_in(mating: Mating, first: Initialization) -> dict[str, Any]:
    operators = {name: getattr(mating, name) for name in ("selection", "crossover", "mutation")}
    return operators | {"sampling": first.sampling}
