"""Dataclasses as plain dictionaries, which name no class and so survive any move of one."""

from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_type_hints


def to_plain(value: Any) -> Any:
    """Turn a dataclass, and those inside it, into dictionaries by field name."""
    if is_dataclass(value):
        return {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    return list(map(to_plain, value)) if isinstance(value, list) else value


def from_plain(hint: Any, plain: Any) -> Any:
    """Undo `to_plain` for a value of the type `hint`. A field that is missing takes its default."""
    kind: Any = next(filter(is_dataclass, (hint, *get_args(hint))), None)
    if kind is None or plain is None:
        return plain
    if isinstance(plain, list):
        return [from_plain(kind, each) for each in plain]
    hints = get_type_hints(kind)
    return kind(**{name: from_plain(hints[name], plain[name]) for name in hints.keys() & plain})
