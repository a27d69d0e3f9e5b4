"""What a limit means while a variable in it is switched off.

It lapses if what is off stands alone on one side. In a sum, a part that is off counts as nothing.
Any other use could mean several things, and is refused.
"""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

from pymoo_ukmopso.statement.parsing import function_of, is_addition, names_in, operands

Needs = frozenset[str]  # the conditions that must all hold for something to be on

_BLENDS = ("min", "max", "mean")


@dataclass(frozen=True)
class Switches:
    """`conditions` has the formulas of `only_if`, and `vectors` each vector's variables."""

    conditions: Mapping[str, ast.expr]
    vectors: Mapping[str, list[str]]

    def lone_sides(self, comparison: ast.expr) -> list[ast.expr]:
        """Return the sides, or else the whole, with which a limit lapses."""
        if self._is_one_part(comparison):
            return [comparison]
        sides = operands(comparison) if isinstance(comparison, ast.Compare) else []
        return [side for side in sides if self._is_one_part(side) and _vanishes(side)]

    def check(self, text: str, comparison: ast.expr) -> None:
        """Refuse a comparison that doesn't say what holds while one of its variables is off."""
        lapses = [self._needs(next(_leaves(side))) for side in self.lone_sides(comparison)]
        for leaf in self._exposed(comparison, is_term=False):
            if not any(self._needs(leaf) <= needs for needs in lapses):
                raise ValueError(self._advice(text, leaf))

    def _exposed(self, node: ast.expr, is_term: bool) -> Iterator[ast.expr]:
        """Yield the variables that may be off, and that neither a sum nor an `or` accounts for."""
        if function_of(node) == "sum":
            return
        if _is_leaf(node):
            if self._needs(node) and not is_term:
                yield node
            return
        is_blend = function_of(node) in _BLENDS or isinstance(getattr(node, "op", 0), ast.Pow)
        is_term = is_addition(node) or (is_term and (self._is_one_part(node) or not is_blend))
        for part in operands(node):
            is_choice = isinstance(getattr(node, "op", 0), ast.Or)
            others = [each for each in operands(node) if is_choice and each is not part]
            guards = {name for other in others for name in names_in(other)}
            for leaf in self._exposed(part, is_term):
                if not guards >= {*names_in(self._condition(leaf))}:
                    yield leaf

    def _is_one_part(self, node: ast.expr) -> bool:
        """Is all that it names switched off together?"""
        needs = {self._needs(leaf) for leaf in _leaves(node)}
        functions = set(map(function_of, ast.walk(node)))
        is_partly_off = any(map(self._is_partly_off, _leaves(node)))
        is_gathered = "sum" in functions or (is_partly_off and functions & {*_BLENDS})
        return len(needs) == 1 and all(needs) and not is_gathered

    def _needs(self, leaf: ast.expr) -> Needs:
        """Those of a vector's elements may differ, and are then told apart by the index."""
        index = ast.unparse(leaf.slice) if isinstance(leaf, ast.Subscript) else ""
        place = f" at [{index}]" if self._is_elementwise(names_in(leaf)[0]) else ""
        needs: set[str] = set()
        for name in self._switched(leaf):
            for part in _conjuncts(self.conditions[name]):
                needs.add(ast.unparse(part) + place)
                if not any(isinstance(node, ast.Or) for node in ast.walk(part)):
                    needs.update(*map(self._needs, _leaves(part)))  # it fails if those are off
        return frozenset(needs)

    def _switched(self, leaf: ast.expr) -> list[str]:
        """Return the names in `only_if` that bear on a name, or on some of its elements."""
        name = names_in(leaf)[0]
        parts = self.vectors.get(name, [])
        if ast.unparse(leaf) in parts:
            parts = [ast.unparse(leaf)]
        return [each for each in (name, *parts) if each in self.conditions]

    def _condition(self, leaf: ast.expr) -> ast.expr:
        conditions = [self.conditions[name] for name in self._switched(leaf)]
        return reduce(lambda a, b: ast.BoolOp(ast.And(), [a, b]), conditions)

    def _is_elementwise(self, name: str) -> bool:
        """Tell whether a vector's elements can be switched off one by one."""
        if name not in self.vectors:
            return False
        leaves = _leaves(self.conditions.get(name, ast.Constant(True)))
        has_own = any(part in self.conditions for part in self.vectors[name])
        return has_own or any(map(self._is_array, leaves))

    def _is_array(self, leaf: ast.expr) -> bool:
        is_element = isinstance(leaf, ast.Subscript) and not isinstance(leaf.slice, ast.Slice)
        return names_in(leaf)[0] in self.vectors and not is_element

    def _is_partly_off(self, leaf: ast.expr) -> bool:
        return self._is_array(leaf) and self._is_elementwise(names_in(leaf)[0])

    def _advice(self, text: str, leaf: ast.expr) -> str:
        """Return the error for a `leaf` that may be off, with what to write for each meaning."""
        name = ast.unparse(leaf)
        nothing = f"sum({name}, 0)"
        mend = f"To count it as nothing, write {nothing} in its place."
        if self._is_partly_off(leaf):
            return f"{text!r} needs all of {name}, whose elements may be off. {mend}"
        guarded = f"not ({ast.unparse(self._condition(leaf))}) or ({text})"
        return (
            f"{text!r} doesn't say what holds while {name} is off. {mend} "
            f"To apply the limit only while it is on, write {guarded!r}."
        )


def _is_leaf(node: ast.expr) -> bool:
    whole = node.value if isinstance(node, ast.Subscript) else node
    return isinstance(whole, ast.Name | ast.Attribute)


def _leaves(node: ast.expr) -> Iterator[ast.expr]:
    """Yield the variables, outputs and their elements that a formula is made of."""
    if _is_leaf(node):
        yield node
    else:
        for part in operands(node):
            yield from _leaves(part)


def _conjuncts(node: ast.expr) -> list[ast.expr]:
    return operands(node) if isinstance(getattr(node, "op", 0), ast.And) else [node]


def _vanishes(node: ast.expr) -> bool:
    """Is nothing left of it without its variables? Of `5 - coat`, 5 is left."""
    if is_addition(node) or function_of(node) in _BLENDS:
        return all(map(_vanishes, operands(node)))
    is_scaling = function_of(node) != "exp"
    return _is_leaf(node) or (is_scaling and any(map(_vanishes, operands(node))))
