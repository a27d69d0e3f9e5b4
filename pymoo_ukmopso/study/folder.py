"""A study on disk: `study.json`, and one file for each run. `docs/formats.md` has the format."""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from pymoo_ukmopso.core.files import write_whole
from pymoo_ukmopso.study.arguments import Plan
from pymoo_ukmopso.study.fingerprint import first_difference
from pymoo_ukmopso.study.single_run import Key, Run, as_table

FORMAT = 3
_LISTS = ("problems", "algorithms", "seeds")
_TABLES = ("fronts", "goals", "settings")


class StudyFolderError(ValueError):
    """A folder can't be used as it is. Nothing in it has been changed."""


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.header_path = self.path / "study.json"

    @cached_property
    def identity(self) -> str:
        """What ties the runs to this study's settings."""
        header = self.read_header()
        return str(header.get("identity") or _checksum(header["settings"]))

    def check(self, plan: Plan) -> None:
        """Make sure that what this folder shares with a study has the same settings."""
        if self.header_path.exists():
            difference = first_difference(self.read_header()["settings"], plan)
            if difference:
                self.refuse(f"holds a study with different settings: {difference}")
        elif any(self.path.glob("runs/*.json")):
            self.refuse("holds runs but no study.json")

    def refuse(self, reason: str) -> NoReturn:
        raise StudyFolderError(f"{self.path} {reason}. Choose another folder.")

    def extend(self, header: dict[str, Any]) -> None:
        """Start a study here, or add the new problems, algorithms and seeds to the one here."""
        if not self.header_path.exists():
            return _write(self.header_path, header)
        saved = self.read_header()
        lists = {name: list(dict.fromkeys(saved[name] + header[name])) for name in _LISTS}
        if any(lists[name] != saved[name] for name in _LISTS):
            tables = {name: header[name] | saved.get(name, {}) for name in _TABLES}
            _write(self.header_path, saved | lists | tables | {"identity": self.identity})
        return None

    def read_header(self) -> dict[str, Any]:
        advice = "Restore it, or choose another folder."
        return _read(self.header_path, {"settings", "fronts"}, advice)

    def read_runs(self, keys: Iterable[Key]) -> dict[Key, Run]:
        return {key: self._read_run(key) for key in keys if self._run_path(key).exists()}

    def write_run(self, run: Run) -> None:
        _write(self._run_path(run.key), {"study": self.identity, **vars(run)})

    def _read_run(self, key: Key) -> Run:
        """Read one run's file, and make sure that it is that run of this study."""
        path = self._run_path(key)
        advice = "Delete it, and that run will be made again."
        fields = _read(path, {"snapshots"}, advice)
        fields["X"] = as_table(fields["X"])
        fields["F"] = np.array(fields["F"], dtype=float)
        fields["snapshots"] = [(n, np.array(F, dtype=float)) for n, F in fields["snapshots"]]
        owner = fields.pop("study")
        run = Run(**fields)
        if run.key != key or owner != self.identity:
            raise StudyFolderError(f"{path} belongs to another run or study. {advice}")
        return run

    def _run_path(self, key: Key) -> Path:
        """Reduce names to safe letters. A digest keeps apart those that then look alike."""
        problem, algorithm = (re.sub(r"[^A-Za-z0-9]+", "-", x).strip("-")[:40] for x in key[:2])
        return self.path / "runs" / f"{problem}_{algorithm}_{key[2]}_{_checksum(key)[:10]}.json"


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _write(path: Path, content: dict[str, Any]) -> None:
    """Write a file whole or not at all, with its format and checksum."""
    content = json.loads(json.dumps(content, default=_plain, skipkeys=True))
    document = {"format": FORMAT, "sha256": _checksum(content), "content": content}
    try:
        write_whole(path, json.dumps(document))
    except OSError as error:
        raise StudyFolderError(f"can't write {path}: {error}") from error


def _read(path: Path, needed: set[str], advice: str) -> dict[str, Any]:
    """Return a file's content. `advice` is what to do if it is damaged or lacks a `needed` key."""
    try:
        document = json.loads(path.read_bytes())
        version = document["format"]
        is_newer = version > FORMAT
        is_whole = not is_newer and document["sha256"] == _checksum(document["content"])
    except OSError as error:
        raise StudyFolderError(f"can't read {path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, RecursionError):
        is_newer = is_whole = False
    if is_newer:
        raise StudyFolderError(
            f"{path} has format {version}, and this pymoo-ukmopso reads formats up to {FORMAT}: "
            "upgrade pymoo-ukmopso"
        )
    if not (is_whole and version in range(1, FORMAT + 1) and needed <= set(document["content"])):
        raise StudyFolderError(f"{path} is damaged. {advice}")
    return dict(document["content"])
