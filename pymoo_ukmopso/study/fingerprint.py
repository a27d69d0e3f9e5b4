"""Describing a plan as flat text, to tell whether a folder belongs to it."""

import ast
import inspect
import textwrap
from collections.abc import Iterator, Mapping
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pymoo.core.parameters import flatten, get_params

from pymoo_ukmopso.core.code import bytecode, short_digest
from pymoo_ukmopso.host.base import ArchiveAlgorithm
from pymoo_ukmopso.study.arguments import Plan

_NO_BEARING_ON_RESULTS = {
    "_statement",
    "cache",
    "callback",
    "display",
    "elementwise_runner",
    "output",
    "verbose",
}
_LIBRARIES = ("pymoo", "pymoo_ukmopso", "builtins", "abc")
_MAX_DEPTH = 10

# The paths under which folders record our settings. They belong to the format, not to the layout.
_RECORDED_AS = {
    "adaptivity": "breeding.adaptivity",
    "eliminate_duplicates": "duplicates.rule",
    "k_min": "leaders.k_min",
    "k_max": "leaders.k_max",
    "pam": "leaders.archive_clusterer.engine",
    "model": "screening.model",
    "n_candidates": "screening.n_candidates",
    "n_training": "screening.n_training",
}
_USUAL_MOVES = ["crossover", "differential", "flight", "mutation"]  # recorded for any default
_LATER_SETTINGS = {"noisy": "False", "logarithmic": "None", "selection": "None"}
_INTERNAL = {"settings", "configured", "parts", "breeding", "learnt", "linked"}


class _Label(str):
    """Text that is recorded as it is."""


def describe(plan: Plan, is_portable: bool = True) -> dict[str, str]:
    """Return every setting of the plan by its path, such as `algorithms.NSGA2.pop_size`.

    NumPy 2 writes a number as "np.float64(1.0)". A portable description has NumPy 1's "1.0".
    """
    is_numpy_2 = not np.__version__.startswith("1.")
    legacy: Any = "1.25" if is_portable and is_numpy_2 else False
    described: dict[str, str] = {}
    with np.printoptions(legacy=legacy):
        for name, value in vars(plan).items():
            described.update(_walk(name, value, ()))
    return described


def first_difference(saved: Mapping[str, str], plan: Plan) -> str | None:
    """Name a setting that differs. One that only one side has came with an upgrade, or is new."""
    wanted = describe(plan)
    as_once_written = describe(plan, is_portable=False)
    saved = _with_later_settings(saved)
    for path, label in wanted.items():
        is_same = saved.get(path, label) in (label, as_once_written.get(path))
        if not (is_same or _is_harmless(path, saved)):
            return f"{path} was {saved[path]} and is now {label}"
    return None


def _with_later_settings(saved: Mapping[str, str]) -> dict[str, str]:
    """A run that was made before a setting came had that setting's default."""
    defaults: dict[str, str] = {}
    for path in saved:
        if path.endswith(".leaders.k_min"):  # which only our algorithms have
            owner = path.removesuffix(".leaders.k_min")
            defaults |= {f"{owner}.{name}": label for name, label in _LATER_SETTINGS.items()}
    return defaults | dict(saved)


def _is_harmless(path: str, saved: Mapping[str, str]) -> bool:
    """Can the saved runs still serve, though this setting differs?"""
    if path in ("problems", "algorithms", "seeds", "stops"):  # a study may grow
        return True
    is_code = saved[path].lstrip("'").startswith("code ")
    if path.startswith("problems."):  # `recheck` judges those by what they compute
        owner = path.rpartition(".")[0]
        is_noise = "Generator" in (saved.get(owner), saved.get(owner.rpartition(".")[0]))
        if path.endswith((".xl", ".xu")) and f"{owner}.only_if" in saved:  # a task's follow `vars`
            return True
        return is_code or is_noise or path.endswith(".logic") or "._calc_pareto_front" in path
    return is_code and f"{path}.logic" in saved  # that leaves out comments and layout


def _walk(path: str, value: Any, parents: tuple[int, ...]) -> Iterator[tuple[str, str]]:
    """Yield a path and a label for a value and all that it holds. `parents` are ids above it."""
    if id(value) in parents or len(parents) > _MAX_DEPTH:
        return
    label, parts = _open(value)
    yield path, label
    for name, part in parts.items():
        yield from _walk(f"{path}.{name}", part, (*parents, id(value)))


def _open(value: Any) -> tuple[str, Mapping[Any, Any]]:
    """Return a label for `value`, and the parts that it holds."""
    if isinstance(value, _Label):
        return str(value), {}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray) and value.dtype != object:
        return f"array {short_digest(repr(value.shape).encode() + value.tobytes())}", {}
    if isinstance(value, Mapping):
        return str(sorted(map(str, value))), value
    if isinstance(value, set | frozenset):
        return str(sorted(map(str, value))), {}
    if isinstance(value, list | tuple | np.ndarray):
        if all(isinstance(each, int | float | str) for each in value):
            return _shorten(str(list(value))), {}
        return f"{len(value)} items", dict(enumerate(value))
    if isinstance(value, np.random.Generator):
        return "Generator", value.bit_generator.state
    if isinstance(value, partial):
        return "partial", {"func": value.func, "args": value.args, **value.keywords}
    if isinstance(value, MethodType):
        return "method", {"function": value.__func__, "self": value.__self__}
    if isinstance(value, FunctionType) and _is_users(value):
        closure = inspect.getclosurevars(value).nonlocals
        parts = {"logic": _logic(value), "defaults": value.__defaults__, **closure}
        return f"code {_code(value)}", parts
    if isinstance(value, type | FunctionType | ModuleType | np.ufunc):
        return value.__name__, {}
    if hasattr(value, "to_numpy"):  # pandas
        return type(value).__name__, {"values": value.to_numpy()}
    if hasattr(value, "__dict__"):
        attributes = {k: v for k, v in vars(value).items() if k not in _NO_BEARING_ON_RESULTS}
        if isinstance(value, ArchiveAlgorithm):
            attributes = _settings_for_parts(attributes)
        return type(value).__name__, _users_methods(type(value)) | attributes
    text = repr(value)
    return (type(value).__name__ if " at 0x" in text else _shorten(text)), {}


def _settings_for_parts(attributes: dict[str, Any]) -> dict[str, Any]:
    """Describe one of our algorithms by what the user chose, in place of its internal parts."""
    settings = attributes["settings"]
    breeding = attributes.get("breeding")
    described = {_RECORDED_AS.get(k, k): v for k, v in attributes.items() if k not in _INTERNAL}
    described |= flatten(get_params({"breeding": breeding}, only_active=False))
    if "noisy" in described:
        described["noisy"] = bool(settings.noisy)
    described["leaders.published"] = settings.preset == "paper"
    label = "Screening" if settings.preset == "surrogate" else "None"
    described["screening"] = _Label(label if settings.screening else "False")
    if settings.preset in ("default", "surrogate"):
        moves = _USUAL_MOVES if settings.moves in (None, "all") else settings.moves
        described["breeding.moves"] = sorted(set(moves))
        described["breeding.n_parents"] = attributes["n_parents"]
        described["pace.first_range"] = attributes["parts"].schedule.first_range
        described["pace.batch_range"] = attributes["parts"].schedule.batch_range
    return described


def _users_methods(kind: type) -> dict[str, str]:
    """Digest the methods that the user wrote, so that an edited formula counts as a change."""
    digests: dict[str, str] = {}
    for base in reversed(kind.__mro__):
        for name, member in vars(base).items():
            inner = "fget" if isinstance(member, property) else "__func__"
            function = getattr(member, inner, member)
            if isinstance(function, FunctionType) and _is_users(function):
                digests |= {name: f"code {_code(function)}", f"{name}.logic": _logic(function)}
    return digests


def _is_users(function: FunctionType) -> bool:
    is_installed = "site-packages" in function.__code__.co_filename
    return not is_installed and str(function.__module__).split(".")[0] not in _LIBRARIES


def _code(function: FunctionType) -> str:
    """Return a digest of a function's source."""
    try:
        return short_digest(inspect.getsource(function).strip().encode())
    except OSError:  # typed at a prompt
        return short_digest(bytecode(function.__code__))


def _logic(function: FunctionType) -> str:
    """As `_code`, but comments and layout don't count."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        return short_digest(ast.unparse(tree).encode())
    except (OSError, SyntaxError):  # typed at a prompt, or a lambda in the middle of a statement
        return short_digest(bytecode(function.__code__))


def _shorten(text: str) -> str:
    return text if len(text) <= 80 else f"{text[:60]}... {short_digest(text.encode())}"
