"""Formulas in Python's syntax. They are parsed and walked, and never run as code."""

import ast
import difflib
import keyword
import re
import warnings
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

_LONGEST, _DEEPEST = 5_000, 200  # characters and levels: enough for a sum of 150 shares
_ARITHMETIC: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, Any] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log": np.log,
    "log10": np.log10,
    "exp": np.exp,
}
_FOLDS: dict[str, Any] = {"min": np.minimum, "max": np.maximum}
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq, ast.In, ast.NotIn)
_WORDS = re.compile(r"""'[^']*'|"[^"]*"|`[^`]+`|(?<![\w.])[^\W\d]\w*""")
_KEPT_WORDS = {"and", "or", "not", "in", "True", "False", "None"}
_HINT = "Write a power as **, an equality as ==, and an odd name in backticks"

Values = Mapping[str, Any]  # by name: one value, or an array with one for each design


def parse(text: Any) -> ast.expr:
    """Return the tree of a formula or a condition, or raise a `ValueError`.

    >>> float(evaluate(parse("abs(`gain (dB)` - 20)"), {"gain (dB)": 17}))
    3.0
    """
    if not isinstance(text, str) or len(text) > _LONGEST:
        raise ValueError(f"{text!r:.60} must be a text of at most {_LONGEST:,} characters")
    quoted: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        word = match[0]  # Python would refuse a keyword, and respell a name such as µ
        is_plain = word.isascii() and not keyword.iskeyword(word) and not word.startswith("_")
        if word[0] in "'\"" or word in _KEPT_WORDS or (is_plain and word[0] != "`"):
            return word
        quoted[name := f"_{len(quoted)}"] = word.strip("`")
        return f" {name} "

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            source = _WORDS.sub(stand_in, text).replace("\n", " ").strip()
            tree = ast.parse(source, mode="eval").body
        _check(tree, 0)
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else str(error) or "it is too long"
        cause = re.sub(r"\b_\d+\b", lambda match: quoted.get(match[0], match[0]), cause)
        raise ValueError(f"can't read {text!r:.200}: {cause}. {_HINT}.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted.get(node.id, node.id)
    return tree


def names_in(tree: ast.expr) -> list[str]:
    functions = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    found = [
        node for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in functions
    ]
    return list(dict.fromkeys(node.id for node in sorted(found, key=lambda node: node.col_offset)))


def is_condition(tree: ast.expr) -> bool:
    is_negation = isinstance(tree, ast.UnaryOp) and isinstance(tree.op, ast.Not)
    return is_negation or isinstance(tree, ast.Compare | ast.BoolOp)


def evaluate(tree: ast.expr, values: Values) -> Any:
    """Return the value of a formula. A condition is 1 if true, 0 if false, and else 0.5.

    NaN stands for a value that is missing. Any formula with it is NaN, and any comparison 0.5.
    """
    with np.errstate(all="ignore"):
        return _value(tree, values)


def difference(left: Any, right: Any) -> Any:
    """Return `left - right`, or 0 where only rounding parts them, as it does 0.1 + 0.2 and 0.3."""
    with np.errstate(all="ignore"):
        gap = _number(left) - _number(right)
        return np.where(abs(gap) < 1e-14 * abs(_number(right)), 0.0, gap)


def nearest(name: Any, known: Iterable[Any]) -> str:
    """Return the end of an error's text: the most likely of the `known` names, or all of them."""
    names = list(map(str, known))
    if close := difflib.get_close_matches(str(name), names, 1, cutoff=0.5):
        return f"did you mean {close[0]!r}?"
    return f"there are {', '.join(map(repr, names[:20])) or 'none'}"


def _check(node: ast.expr, depth: int) -> None:
    if depth > _DEEPEST:
        raise ValueError("it is nested too deeply")
    parts: list[ast.expr]
    match node:
        case ast.Name() | ast.Constant(value=str() | None):
            parts = []
        case ast.Constant(value=int() | float() as number) if abs(float(number)) >= 0:
            parts = []
        case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
            parts = [left, right]
        case ast.UnaryOp(op, operand) if type(op) in (*_ARITHMETIC, ast.Not):
            parts = [operand]
        case ast.BoolOp(_, values):
            parts = values
        case ast.Compare(left, ops, others) if all(isinstance(op, _COMPARISONS) for op in ops):
            parts = [left]
            for test, other in zip(ops, others, strict=True):
                is_list = isinstance(other, ast.List | ast.Tuple | ast.Set)
                if is_list != isinstance(test, ast.In | ast.NotIn) or (is_list and len(ops) > 1):
                    raise ValueError("a list goes with `in`, as in metal in ['tin', 'zinc']")
                parts += getattr(other, "elts", [other])
        case ast.Call(ast.Name(name), parts, []):
            if not (len(parts) > 1 if name in _FOLDS else name in _FUNCTIONS and len(parts) == 1):
                known = f"{', '.join(_FUNCTIONS)} take one value, and min and max several"
                raise ValueError(f"there is no such function {name}: {known}")
        case _:
            raise ValueError("only arithmetic, comparisons and a few functions are allowed")
    for part in parts:
        _check(part, depth + 1)


def _value(node: ast.expr, values: Values) -> Any:
    match node:
        case ast.Name(name):
            return values[name]
        case ast.Constant(value):
            return value
        case ast.BinOp(left, op, right):
            sides = _number(_value(left, values)), _number(_value(right, values))
            return _ARITHMETIC[type(op)](*sides)
        case ast.UnaryOp(ast.Not(), operand):
            return 1 - _truth(operand, values)
        case ast.UnaryOp(sign, operand):
            return _ARITHMETIC[type(sign)](_number(_value(operand, values)))
        case ast.BoolOp(joint, parts):
            fold = np.minimum if isinstance(joint, ast.And) else np.maximum
            return reduce(fold, (_truth(part, values) for part in parts))
        case ast.Compare(left, ops, others):
            triples = zip([left, *others], ops, others, strict=False)
            return reduce(np.minimum, (_compare(*triple, values) for triple in triples))
    assert isinstance(node, ast.Call)
    assert isinstance(node.func, ast.Name)
    name, arguments = node.func.id, [_number(_value(each, values)) for each in node.args]
    return reduce(_FOLDS[name], arguments) if name in _FOLDS else _FUNCTIONS[name](*arguments)


def _compare(left: ast.expr, op: ast.cmpop, right: ast.expr, values: Values) -> Any:
    first = _value(left, values)
    if isinstance(op, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
        matches = (_equal(first, _value(each, values)) for each in getattr(right, "elts", [right]))
        found = reduce(np.maximum, matches, np.zeros(np.shape(first)))
        return found if isinstance(op, ast.Eq | ast.In) else 1 - found
    gap = difference(first, _value(right, values)) * (1 if isinstance(op, ast.Lt | ast.LtE) else -1)
    return np.where(np.isnan(gap), 0.5, gap < 0 if isinstance(op, ast.Lt | ast.Gt) else gap <= 0)


def _equal(left: Any, right: Any) -> Any:
    if all(np.asarray(each).dtype.kind in "biuf" for each in (left, right)):
        return np.where(np.isnan(gap := difference(left, right)), 0.5, gap == 0)
    left, right = np.asarray(left, dtype=object), np.asarray(right, dtype=object)
    return np.where((left != left) | (right != right), 0.5, left == right)


def _truth(node: ast.expr, values: Values) -> Any:
    value = _number(_value(node, values))
    return value if is_condition(node) else np.where(np.isnan(value), 0.5, value != 0)


def _number(value: Any) -> Any:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{np.ravel(value).tolist()[0]!r:.60} isn't a number") from None
