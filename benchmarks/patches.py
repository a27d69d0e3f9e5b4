"""Replacing a name inside the package while a benchmark runs."""

import pkgutil
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Patch:
    """`target` is a dotted path within the package."""

    target: str
    stand_in: object

    @contextmanager
    def applied(self):
        path, _, name = f"pymoo_ukmopso.{self.target}".rpartition(".")
        owner = pkgutil.resolve_name(path)
        original = getattr(owner, name)
        is_inherited = name not in vars(owner)
        setattr(owner, name, self.stand_in)
        try:
            yield
        finally:
            if is_inherited:
                delattr(owner, name)
            else:
                setattr(owner, name, original)
