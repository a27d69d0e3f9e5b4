"""Knowing a name however it is spelt: as our tables print it, or as its class is called."""

import re
from collections.abc import Iterable

_ALIASES = {
    "nsgaii": "nsga2",
    "nsgaiii": "nsga3",
    "hypervolume": "hv",
    "ukmopsopaper": "paper",
    "ukmopsosurrogate": "surrogate",
}


def match(what: str, name: str, choices: Iterable[str]) -> str:
    """Return the one choice that `name` means.

    >>> match("baseline", "nsga-ii", ["UKMOPSO", "NSGA2"])
    'NSGA2'
    """
    choices = list(choices)
    alike = [name] if name in choices else [each for each in choices if plain(each) == plain(name)]
    if len(alike) != 1:
        raise ValueError(f"{what} must be one of {choices}, not {name!r}")
    return alike[0]


def plain(name: str) -> str:
    """Return what all spellings of a name share."""
    text = re.sub(r"[\W_]", "", str(name).lower().replace("+", "plus"))
    return _ALIASES.get(text, text)
