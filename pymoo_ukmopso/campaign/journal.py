"""The SQLite file in which a campaign keeps its results. `docs/campaigns.md` gives the format."""

from __future__ import annotations

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from pymoo_ukmopso.campaign.layout import Layout, Variable

FORMAT = 1
STATUSES = ("ok", "infeasible", "nan", "error", "timeout", "crashed")

_APPLICATION_ID = int.from_bytes(b"UKMO", "big")
_WAIT_FOR_READERS = 300  # seconds
_JSON_COLUMNS = ("design", "results", "extras")
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
    "CREATE TABLE problem (layout TEXT NOT NULL)",
    "CREATE TABLE evaluations (id INTEGER PRIMARY KEY, design TEXT NOT NULL, "
    "results TEXT NOT NULL, extras TEXT NOT NULL, status TEXT NOT NULL, error TEXT NOT NULL, "
    "traceback TEXT NOT NULL, worker INTEGER NOT NULL, started REAL NOT NULL, "
    "seconds REAL NOT NULL)",
)


class JournalError(ValueError):
    """The file isn't a journal that this campaign can use. It was left as it was."""


@dataclass(frozen=True)
class Record:
    """One evaluation. `results` holds F, G and H in turn, with None for what isn't finite."""

    design: dict[str, Any]
    results: list[float | None]
    extras: dict[str, Any]
    status: str
    error: str
    traceback: str
    worker: int
    started: float
    seconds: float


_COLUMNS = [field.name for field in fields(Record)]


class Journal:
    """The `records` so far. Without a `connection` they live only in memory."""

    def __init__(self, connection: sqlite3.Connection | None, records: list[Record]) -> None:
        self.connection, self.records = connection, records

    def add(self, records: Sequence[Record]) -> None:
        """Commit the records, all or none."""
        if self.connection and records:
            rows = [[_cell(record, name) for name in _COLUMNS] for record in records]
            with _writing(self.connection) as connection:
                marks = ", ".join("?" * len(_COLUMNS))
                connection.executemany(f"INSERT INTO evaluations VALUES (NULL, {marks})", rows)
        self.records += records


@contextmanager
def open_journal(path: str | os.PathLike[str] | None, layout: Layout) -> Iterator[Journal]:
    """Open or create the journal of this problem, and keep other campaigns out of it."""
    if path is None:
        yield Journal(None, [])
        return
    file = Path(path).expanduser().resolve()
    if file.is_dir():
        raise JournalError(f"{file} is a folder: name a file for the journal")
    file.parent.mkdir(parents=True, exist_ok=True)
    with _alone(file), closing(_connect(file, "rwc")) as connection:
        saved, records = _read(connection, file)
        if saved and (difference := layout.difference(saved)):
            raise JournalError(
                f"{file} belongs to another problem: {difference}. Name a new journal."
            )
        with _writing(connection):  # also finds a read-only file before anything is paid for
            if saved is None:
                for statement in _SCHEMA:
                    connection.execute(statement)
                connection.execute("INSERT INTO problem VALUES (?)", [json.dumps(asdict(layout))])
        yield Journal(connection, records)


def load(path: str | os.PathLike[str]) -> tuple[Layout, list[Record]]:
    """Read a journal, which a campaign may be writing."""
    file = Path(path).expanduser().resolve(strict=True)
    with closing(_connect(file, "rw")) as connection:  # SQLite may have to undo half a commit
        layout, records = _read(connection, file)
    if layout is None:
        raise JournalError(f"{file} is empty: no campaign has begun in it")
    return layout, records


def _connect(file: Path, mode: str, patience: float = _WAIT_FOR_READERS) -> sqlite3.Connection:
    try:
        uri = f"{file.as_uri()}?mode={mode}"
        return sqlite3.connect(uri, timeout=patience, isolation_level=None, uri=True)
    except sqlite3.Error as error:
        raise JournalError(f"{file} can't be opened: {error}") from error


@contextmanager
def _alone(file: Path) -> Iterator[None]:
    """Lock an empty file beside the journal. That lets readers in, and ends with the process."""
    marker = file.with_name(f"{file.name}.lock")
    with closing(_connect(marker, "rwc", patience=0)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            cause = "another campaign is using it" if "locked" in str(error) else error
            raise JournalError(f"{file} can't be used: {cause}") from error
        try:
            yield
        finally:
            with suppress(OSError):
                marker.unlink()


@contextmanager
def _writing(connection: sqlite3.Connection) -> Iterator[sqlite3.Connection]:
    try:
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
    except sqlite3.Error as error:
        raise OSError(
            f"the journal can't be written ({error}). Its results so far are intact: see that the "
            "disk has room and the file is writable, and repeat the call."
        ) from error


def _read(connection: sqlite3.Connection, file: Path) -> tuple[Layout | None, list[Record]]:
    def ask(query: str) -> Any:
        return connection.execute(query).fetchall()[0][0]

    try:
        connection.execute("PRAGMA trusted_schema = OFF")
        kind, version = ask("PRAGMA application_id"), ask("PRAGMA user_version")
        if file.stat().st_size == 0:
            return None, []
        if kind != _APPLICATION_ID:
            raise ValueError("it is some other file")
        if version <= FORMAT:
            if (verdict := ask("PRAGMA integrity_check(1)")) != "ok":
                raise ValueError(verdict)
            saved = json.loads(ask("SELECT layout FROM problem"))
            variables = {name: Variable(**each) for name, each in saved["variables"].items()}
            layout = Layout(**saved | {"variables": variables})
            query = f"SELECT {', '.join(_COLUMNS)} FROM evaluations ORDER BY id"
            return layout, [_record(row, layout) for row in connection.execute(query).fetchall()]
    except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError) as error:
        raise JournalError(
            f"{file} is damaged, or isn't a journal ({error}). Restore a copy, or name a new file."
        ) from error
    raise JournalError(
        f"{file} has format {version}, which is newer than the format {FORMAT} that this "
        "pymoo-ukmopso reads: upgrade pymoo-ukmopso to open it"
    )


def _cell(record: Record, name: str) -> Any:
    value = getattr(record, name)
    return json.dumps(value, allow_nan=False) if name in _JSON_COLUMNS else value


def _record(row: Sequence[Any], layout: Layout) -> Record:
    cells = dict(zip(_COLUMNS, row, strict=True))
    record = Record(**cells | {name: json.loads(cells[name]) for name in _JSON_COLUMNS})
    for name, variable in layout.variables.items():  # each raises on a value of the wrong kind
        variable.number(record.design[name])
        variable.shown(record.design[name])
    if record.status not in STATUSES or len(layout.values([record.results])) != 1:
        raise ValueError("a row has an unknown status, or the wrong number of results")
    return record
