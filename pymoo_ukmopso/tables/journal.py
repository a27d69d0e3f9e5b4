"""The SQLite file in which a campaign keeps its results. `docs/formats.md` gives the format."""

from __future__ import annotations

import json
import os
import re
import sqlite3
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, fields, replace
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import pandas as pd

from pymoo_ukmopso.core.code import code_digest
from pymoo_ukmopso.tables.beliefs import number_designs
from pymoo_ukmopso.tables.heading import restored, saved
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import ENDED, OUTAGE, STATUSES, Record, obstacle, scored

FORMAT = 4

_APPLICATION_ID = int.from_bytes(b"UKMO", "big")
_WAIT_FOR_READERS = 300  # seconds
_UNLOCK = "close the program that holds it, such as a database browser"
_TEXT_OR_INFINITY = re.compile(r'("(?:[^"\\]|\\.)*")|Infinity')
_JSON_COLUMNS = ("design", "results", "extras")
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    "CREATE TABLE problem (layout TEXT NOT NULL)",
    "INSERT INTO problem VALUES ('')",
    "CREATE TABLE evaluations (id INTEGER PRIMARY KEY, design TEXT NOT NULL, "
    "results TEXT NOT NULL, extras TEXT NOT NULL, status TEXT NOT NULL, error TEXT NOT NULL, "
    "traceback TEXT NOT NULL, worker INTEGER NOT NULL, started REAL NOT NULL, "
    "seconds REAL NOT NULL, folder TEXT NOT NULL)",
)


class JournalError(ValueError):
    """The file isn't a journal that this campaign can use. It was left as it was."""


_COLUMNS = [field.name for field in fields(Record) if field.name != "is_by_hand"]


class Journal:
    """The `records` so far. Without a `connection` they live only in memory."""

    def __init__(self, connection: sqlite3.Connection | None, records: list[Record]) -> None:
        self.connection, self.records = connection, records
        self.n_outage = sum(record.status == OUTAGE for record in records)

    def add(self, records: Sequence[Record]) -> None:
        """Commit the records, all or none."""
        if self.connection and records:
            rows = [[_cell(record, name) for name in _COLUMNS] for record in records]
            with _writing(self.connection) as connection:
                marks = ", ".join("?" * len(_COLUMNS))
                connection.executemany(f"INSERT INTO evaluations VALUES (NULL, {marks})", rows)
        self.records += records
        self.n_outage += sum(record.status == OUTAGE for record in records)

    def describe(self, run: dict[str, str], known: Sequence[Record], is_noisy: bool) -> None:
        """Note what else decides this campaign's answer, so that the journal gives the same."""
        if self.connection:
            with _writing(self.connection) as connection:
                notes = {"run": run, "known": list(map(asdict, known)), "noisy": is_noisy}
                _write_heading(connection, _heading(connection) | notes)

    @property
    def n_spent(self) -> int:
        return len(self.records) - self.n_outage

    def excuse(self, n_last: int) -> None:
        """Put the failures of the last records down to an outage."""
        if self.connection:
            with _writing(self.connection) as connection:
                last = "SELECT id FROM evaluations ORDER BY id DESC LIMIT ?"
                update = f"UPDATE evaluations SET status = ? WHERE id IN ({last})"
                connection.execute(update, [OUTAGE, n_last])
        first = len(self.records) - n_last
        self.records[first:] = [replace(record, status=OUTAGE) for record in self.records[first:]]
        self.n_outage = sum(record.status == OUTAGE for record in self.records)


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
        heading, before, records = _read(connection, file)
        if before and (cause := obstacle(layout, before, records)):
            raise JournalError(
                f"{file} belongs to another problem: {cause}. Get its rows with read_journal, mend "
                "their columns, and pass that table as known= with a new journal."
            )
        rescored = [scored(record, layout) for record in records]
        code = layout.task and code_digest(getattr(layout.task, "simulate", None))
        if any(record.status in ENDED for record in rescored):
            _warn_of_other_code(heading.get("code"), code)
        with _writing(connection):  # a real write, which finds a read-only file before it costs
            for statement in () if before else _SCHEMA:
                connection.execute(statement)
            if before and connection.execute("PRAGMA user_version").fetchall() == [(1,)]:
                _upgrade(connection, records)
            connection.execute(f"PRAGMA user_version = {FORMAT}")
            _write_heading(connection, saved(layout) | {"code": code})
        yield Journal(connection, rescored)


def _heading(connection: sqlite3.Connection) -> Any:
    return json.loads(connection.execute("SELECT layout FROM problem").fetchall()[0][0])


def _write_heading(connection: sqlite3.Connection, heading: dict[str, Any]) -> None:
    connection.execute("UPDATE problem SET layout = ?", [_json(heading)])


def _warn_of_other_code(before: list[str] | None, now: list[str] | None) -> None:
    if before and now and before[0] == now[0] and before != now:
        warnings.warn(
            "the code of simulate has changed since the journal's last results. If it now gives "
            "other outputs, stop, and name a new journal.",
            stacklevel=5,
        )


def _upgrade(connection: sqlite3.Connection, records: list[Record]) -> None:
    """Turn format 1 into 2, within the caller's transaction, so that it happens whole or not."""
    connection.execute("ALTER TABLE evaluations ADD COLUMN folder TEXT NOT NULL DEFAULT ''")
    ids = connection.execute("SELECT id FROM evaluations ORDER BY id").fetchall()
    designs = [(_cell(record, "design"), *key) for record, key in zip(records, ids, strict=True)]
    connection.executemany("UPDATE evaluations SET design = ? WHERE id = ?", designs)


def read_journal(journal: str | os.PathLike[str]) -> pd.DataFrame:
    """Return the table of a journal's evaluations. It is safe while the campaign runs."""
    return load(journal).evaluations()


def load(path: str | os.PathLike[str]) -> Ledger:
    """Read a journal, which a campaign may be writing."""
    file = Path(path).expanduser().resolve(strict=True)
    with closing(_connect(file, "rw")) as connection:  # SQLite may have to undo half a commit
        heading, layout, records = _read(connection, file)
    if layout is None:
        raise JournalError(f"{file} is empty: no campaign has begun in it")
    records = [scored(record, layout) for record in records]
    is_noisy = heading["noisy"] if "noisy" in heading else _has_repeats(records, layout)
    ledger = Ledger.of(layout, records, heading["known"], is_noisy)
    return replace(ledger, run=heading["run"])


def _has_repeats(records: Sequence[Record], layout: Layout) -> bool:
    """Before format 4, only this showed that a campaign was noisy."""
    designs = number_designs([record for record in records if record.status == "ok"], layout)
    return len(set(designs)) < len(designs)


def _connect(file: Path, mode: str, patience: float | None = None) -> sqlite3.Connection:
    try:
        uri = f"{_uri(file)}?mode={mode}"
        patience = _WAIT_FOR_READERS if patience is None else patience
        return sqlite3.connect(uri, timeout=patience, isolation_level=None, uri=True)
    except sqlite3.Error as error:
        raise JournalError(f"{file} can't be opened: {error}") from error


def _uri(file: PurePath) -> str:
    r"""SQLite refuses a host, so a share's server stays in the path.

    >>> from pathlib import PureWindowsPath
    >>> _uri(PureWindowsPath(r"\\nas\lab\a b.db")), _uri(PureWindowsPath(r"C:\a#1.db"))
    ('file:////nas/lab/a%20b.db', 'file:///C:/a%231.db')
    """
    return "file:///" + quote(os.fsencode(file.as_posix().removeprefix("/")), safe="/:")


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
            if sys.platform == "win32":  # it deletes no open file, so another's lock is safe too
                lock.close()
            with suppress(OSError):
                marker.unlink()


@contextmanager
def _writing(connection: sqlite3.Connection) -> Iterator[sqlite3.Connection]:
    try:
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
    except sqlite3.Error as error:
        cure = "see that the disk has room and the file is writable"
        raise OSError(
            f"the journal can't be written ({error}). Its results so far are intact: "
            f"{_UNLOCK if 'locked' in str(error) else cure}, and repeat the call."
        ) from error


def _read(
    connection: sqlite3.Connection, file: Path
) -> tuple[dict[str, Any], Layout | None, list[Record]]:
    def ask(query: str) -> Any:
        return connection.execute(query).fetchall()[0][0]

    try:
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("BEGIN")  # one view of a file that a campaign may be upgrading
        kind, version = ask("PRAGMA application_id"), ask("PRAGMA user_version")
        if file.stat().st_size == 0:
            return {}, None, []
        if kind != _APPLICATION_ID:
            raise ValueError("it is some other file")
        if version <= FORMAT:
            if (verdict := ask("PRAGMA integrity_check(1)")) != "ok":
                raise ValueError(verdict)
            heading = _heading(connection)
            heading["known"] = [Record(**each) for each in heading.get("known", ())]
            heading["run"] = dict(heading.get("run", {}))
            layout = restored(heading)
            columns = _COLUMNS[:-1] if version == 1 else _COLUMNS
            rows = connection.execute(f"SELECT {', '.join(columns)} FROM evaluations ORDER BY id")
            return heading, layout, [_record(row, layout, version) for row in rows.fetchall()]
    except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError) as error:
        if isinstance(error, sqlite3.OperationalError) and "locked" in str(error):
            raise JournalError(f"{file} is intact but locked: {_UNLOCK}") from error
        raise JournalError(
            f"{file} is damaged, or isn't a journal ({error}). Restore a copy, or name a new file."
        ) from error
    finally:
        connection.rollback()
    raise JournalError(
        f"{file} has format {version}, which is newer than the format {FORMAT} that this "
        "pymoo-ukmopso reads: upgrade pymoo-ukmopso to open it"
    )


def _cell(record: Record, name: str) -> Any:
    value = getattr(record, name)
    return _json(value) if name in _JSON_COLUMNS else value


def _json(value: Any) -> str:
    # JSON has no word for infinity, but every reader takes a number that overflows for it.
    return _TEXT_OR_INFINITY.sub(lambda match: match[1] or "1e999", json.dumps(value))


def _record(row: Sequence[Any], layout: Layout, version: int) -> Record:
    cells = dict(zip(_COLUMNS, row, strict=False))
    record = Record(**cells | {name: json.loads(cells[name]) for name in _JSON_COLUMNS})
    for name, variable in layout.variables.items():
        if version == 1 and variable.kind == "object":  # it was stored as its position
            record.design[name] = variable.options[record.design[name]]
        if name in record.design or not layout.task:
            variable.allowed(record.design[name], 0)  # raises on a value of the wrong kind
    has_results = layout.task or len(layout.values([record.results])) == 1
    if record.status not in STATUSES or not has_results or not isinstance(record.extras, dict):
        raise ValueError("a row has an unknown status, or the wrong number of results")
    return record
