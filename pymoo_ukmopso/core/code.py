"""Telling whether a function's own code has changed."""

import hashlib
import inspect
import sys
from functools import partial
from types import CodeType
from typing import Any


def code_digest(function: Any) -> list[str] | None:
    """Return Python's version and a digest of the bytecode, which has no comments or layout."""
    while isinstance(function, partial):
        function = function.func
    function = inspect.unwrap(function if inspect.isroutine(function) else type(function).__call__)
    code = getattr(function, "__code__", None)
    return code and [sys.implementation.cache_tag, short_digest(bytecode(code))]


def bytecode(code: CodeType) -> bytes:
    """Return what a function does as bytes, without its line numbers or its file."""

    def written(constant: Any) -> bytes:
        if isinstance(constant, CodeType):
            return bytecode(constant)
        is_set = isinstance(constant, frozenset)  # whose order differs between processes
        return repr(sorted(map(repr, constant)) if is_set else constant).encode()

    return code.co_code + repr(code.co_names).encode() + b"".join(map(written, code.co_consts))


def short_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
