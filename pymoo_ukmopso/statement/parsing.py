"""Reading a formula in Python's syntax into a tree, which is only ever walked and never run."""

import ast
import difflib
import keyword
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np

_LONGEST = 5_000  # characters of a formula
_DEEPEST = 200  # levels: enough for a sum of 150 shares
_LONGEST_NAME = 200  # characters
_LARGEST_INDEX = 100_000
ARITHMETIC: dict[type, Any] = {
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
FUNCTIONS = ("abs", "sqrt", "log", "log10", "exp")  # of NumPy, on each element
REDUCTIONS = ("sum", "mean", "min", "max")  # likewise, of one array or of several values
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq, ast.In, ast.NotIn)
# Quotes, a comment, or a name. Python's \w leaves out the accents and vowels that are marks.
_MARKS = r"\u0300-\u036f\u0590-\u109f\u1ab0-\u1dff\u20d0-\u20ff\u3099\u309a"
_WORDS = re.compile(rf"""'[^']*'|"[^"]*"|`[^`]+`|#[^\r\n]*|(?<![\w.])[^\W\d][\w{_MARKS}]*""")
_UNIT = re.compile(r"""\([^()'"]*\)|\[[^\[\]'"]*\]""")  # as in mass (kg) or mass [kg]
_APPLIED = re.compile(r"\w\((\w+)|(\w+)[.\[]\S")  # the x in sin(x), x.real or x[i]
_SIGN_OF_A_FORMULA = re.compile(r"[+*^=<>`\"(){}\[\]]|__|[-/]\s*$|^\s*$")
_KEPT_WORDS = {"and", "or", "not", "in", "True", "False", "None"}
_SLIPS = {
    r"\^": "write a power as **",
    "[≤≥]|=[<>]": "write a comparison as <= or >=",
    "(?<![<>=!])=(?!=)": "write an equality as ==",
    "[&|;]": "join conditions with `and` or `or`",
    r"[<>=] *[\d.]+ *(%|[^\W\d]+) *$": "write the number without its unit",
}


def parse(text: Any) -> ast.expr:
    """Return the tree of a formula or a condition, or raise a `ValueError`.

    >>> names_in(parse("abs(`gain (dB)` - target)  # in the pass band"))
    ['gain (dB)', 'target']
    """
    if not isinstance(text, str) or len(text) > _LONGEST:
        raise ValueError(f"{text!r:.60} must be a text of at most {_LONGEST:,} characters")
    source, names = _as_python(text)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval").body
        _check(tree, 0)
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError) as error:
        raise ValueError(f"can't read {text!r:.200}: {_cause(error, source, names)}") from None

    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    return tree


def _as_python(text: str) -> tuple[str, dict[str, str]]:
    """Return one line without comments, and the names for which its _0, _1 and so on stand.

    Python would refuse a keyword or a name in backticks, and would respell a name such as µ.
    """
    names: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        word = match[0]
        if word.startswith("#"):
            return ""
        is_plain = word.isascii() and not keyword.iskeyword(word) and word[0] not in "_`"
        if word[0] in "'\"" or word in _KEPT_WORDS or is_plain:
            return word
        placeholder = f"_{len(names)}"
        names[placeholder] = word.strip("`")
        return f" {placeholder} "

    source = _WORDS.sub(stand_in, text)
    return re.sub(r"[\r\n\xa0]", " ", source).strip(), names


def _cause(error: Exception, source: str, names: dict[str, str]) -> str:
    """Say what is wrong with a formula, or better how to mend a common slip in it."""
    for slip, mend in _SLIPS.items():
        if re.search(slip, source):
            return mend
    if isinstance(error, SyntaxError):
        return "it isn't a formula. Put a name with spaces or signs in backticks"
    cause = str(error) or "it is too long"
    return re.sub(r"\b_\d+\b", lambda match: names.get(match[0], match[0]), cause)


def parse_objective(text: Any, variables: Collection[str]) -> ast.expr:
    """As `parse`, but a text such as "yield (%)", which can only be a name, is one."""
    if isinstance(text, str) and text in variables:
        return ast.Name(text)
    try:
        return parse(text)
    except ValueError:
        if not isinstance(text, str) or len(text) > _LONGEST_NAME:
            raise
        applied = {name for pair in _APPLIED.findall(text) for name in pair}
        if _SIGN_OF_A_FORMULA.search(_UNIT.sub("", text)) or not applied.isdisjoint(variables):
            raise
        return ast.Name(text)


def compared_words(tree: ast.AST) -> Iterator[tuple[str, str]]:
    """Yield each name that is compared with a text, and that text.

    >>> list(compared_words(parse("state in ['fine', 'worn'] or depth < 2")))
    [('state', 'fine'), ('state', 'worn')]
    """
    for node in ast.walk(tree):
        if not isinstance(node, ast.Compare):
            continue
        parts = [part for side in operands(node) for part in members(side)]
        words = [x.value for x in parts if isinstance(x, ast.Constant) and type(x.value) is str]
        names = [names_in(x)[0] for x in parts if isinstance(x, ast.Name | ast.Subscript)]
        yield from product(names, words)


def names_in(node: ast.AST, skipping_sums: bool = False) -> list[str]:
    """Return the names of variables and outputs, each once, in the order of the text."""
    if isinstance(node, ast.Name):
        return [node.id]
    if skipping_sums and function_of(node) == "sum":
        return []
    names = [name for part in operands(node) for name in names_in(part, skipping_sums)]
    return list(dict.fromkeys(names))


def members(node: ast.expr) -> list[ast.expr]:
    """Return the items of a list, or else the node alone."""
    return getattr(node, "elts", [node])


def operands(node: ast.AST) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    return [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]


def function_of(node: ast.AST) -> str:
    """Return the name of the function that a node calls, or "" if it is no call."""
    return getattr(getattr(node, "func", None), "id", "")


def is_addition(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def is_condition(tree: ast.expr) -> bool:
    is_negation = isinstance(tree, ast.UnaryOp) and isinstance(tree.op, ast.Not)
    return is_negation or isinstance(tree, ast.Compare | ast.BoolOp)


def index_of(node: ast.expr | None) -> Any:
    """Return the whole number or the slice between a subscript's brackets."""
    match node:
        case None:
            return None
        case ast.Slice(lower, upper, step) if index_of(step) != 0:
            return slice(*map(index_of, (lower, upper, step)))
        case ast.Constant(int() as number) if number <= _LARGEST_INDEX:
            return int(number)
        case ast.UnaryOp(ast.USub(), ast.Constant() as number):
            return -index_of(number)
    raise ValueError(f"an index must be a whole number up to {_LARGEST_INDEX:,}, or a slice")


def did_you_mean(name: Any, known: Iterable[Any]) -> str:
    """Return the end of an error's text: the most likely of the `known` names, or all of them."""
    names = list(map(str, known))
    close = difflib.get_close_matches(str(name), names, 1, cutoff=0.5)
    if close:
        return f"did you mean {close[0]!r}?"
    return f"there are {', '.join(map(repr, names[:20])) or 'none'}"


def _check(node: ast.expr, depth: int) -> None:
    """Refuse all but the few kinds of node that `Scope` can work out."""
    if depth > _DEEPEST:
        raise ValueError("it is nested too deeply")
    parts = operands(node)
    match node:
        case ast.Name() | ast.Constant(value=str() | None) | ast.BoolOp():
            pass
        case ast.Constant(value=int() | float() as number) if abs(float(number)) >= 0:
            pass
        case ast.BinOp(op=op) | ast.UnaryOp(op=op) if type(op) in (*ARITHMETIC, ast.Not):
            pass
        case ast.Subscript(array, index) if names_in(array):
            parts = [array]
            index_of(index)  # which refuses a bad one
        case ast.Compare(left, ops, others) if all(isinstance(op, _COMPARISONS) for op in ops):
            parts = [left]
            for test, other in zip(ops, others, strict=True):
                is_list = isinstance(other, ast.List | ast.Tuple | ast.Set)
                if is_list != isinstance(test, ast.In | ast.NotIn) or (is_list and len(ops) > 1):
                    raise ValueError("a list goes with `in`, as in metal in ['tin', 'zinc']")
                parts += members(other)
        case ast.Call(ast.Name(name), [_, *more], []):
            if name not in REDUCTIONS and (name not in FUNCTIONS or more):
                known = f"{', '.join(FUNCTIONS)} take one value, and {', '.join(REDUCTIONS)} any"
                raise ValueError(
                    f"there is no such function {name}: {known}. A name with a unit needs backticks"
                )
        case _:
            raise ValueError("only arithmetic, comparisons and a few functions are allowed")
    for part in parts:
        _check(part, depth + 1)
