"""The SQLite file in which a campaign keeps its results. `docs/formats.md` gives the format."""

from __future__ import annotations

import json
import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pymoo_ukmopso.tables.database import UNLOCK, Database, JournalError, alone, is_locked
from pymoo_ukmopso.tables.heading import restored, saved
from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import OUTAGE, STATUSES, Record, mismatch, scored
from pymoo_ukmopso.tables.repeats import shows_noise

FORMAT = 4

_APPLICATION_ID = int.from_bytes(b"UKMO", "big")
_WAIT_FOR_READERS = 300  # seconds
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


_COLUMNS = [field.name for field in fields(Record) if field.name != "is_by_hand"]


class Journal:
    """The `records` so far, and the heading that the file had `before` this call.

    The first `n_checked` came from one simulation, and until `confirm` later ones may not have.
    The file doesn't change before either that or a new result.
    """

    def __init__(self, database: Database, layout: Layout) -> None:
        self.database = database
        self.before, old_layout, self._stored = _read(database)
        self._unsaved = _unsaved(database.file, self._stored) if old_layout else []
        records = self._stored + self._unsaved
        cause = old_layout and mismatch(layout, old_layout, records)
        if cause:
            raise JournalError(
                f"{database.file} belongs to another problem: {cause}. Get its rows with "
                "read_journal, mend their columns, and pass that table as known= with a new "
                "journal."
            )
        self.records = [scored(record, layout) for record in records]
        self.n_checked: int = self.before.get("n_checked") or len(records)
        self.n_outage = sum(record.status == OUTAGE for record in self.records)
        notes = {"code": self.before.get("code"), "n_checked": self.n_checked}
        self._heading = saved(layout) | notes
        self._is_current = False  # the file has this heading, and today's format
        with database.writing() as connection:  # a read-only file must show before it costs
            self._bring_up_to_date(connection)
            connection.rollback()

    @property
    def n_spent(self) -> int:
        return len(self.records) - self.n_outage

    def add(self, records: Sequence[Record]) -> None:
        """Commit the records, all or none. If that fails, leave them for the next call."""
        if not records:
            return
        try:
            with self._writing() as connection:
                _insert(connection, records)
        except BaseException:
            with suppress(OSError), _unsaved_file(self.database.file).open("a") as file:
                file.writelines(f"\n{_json(asdict(record))}" for record in records)
            raise
        self.records += records
        self.n_outage += sum(record.status == OUTAGE for record in records)

    def describe(self, run: dict[str, str], known: Sequence[Record], is_noisy: bool) -> None:
        """Note what else decides this campaign's answer, so that the journal gives the same."""
        self._heading |= {"run": run, "known": list(map(asdict, known)), "noisy": is_noisy}
        if self._is_current:
            self._save_heading()

    def confirm(self, code: list[str] | None) -> None:
        """Note that every row is taken to come from the simulation with this digest."""
        self._heading |= {"code": code, "n_checked": None}
        self._save_heading()

    def drop_unchecked(self) -> None:
        """Go back to the rows and the heading of the earlier simulation."""
        known = list(map(asdict, self.before["known"]))
        with self._writing() as connection:
            later = "SELECT id FROM evaluations ORDER BY id LIMIT -1 OFFSET ?"
            connection.execute(f"DELETE FROM evaluations WHERE id IN ({later})", [self.n_checked])
            _write_heading(connection, self.before | {"known": known, "n_checked": None})
        del self.records[self.n_checked :]

    def excuse(self, failures: Sequence[Record]) -> None:
        """Put these of the journal's own records down to an outage."""
        if not failures:
            return
        excused = set(map(id, failures))
        rows = [row for row, record in enumerate(self.records) if id(record) in excused]
        with self._writing() as connection:
            ids = connection.execute("SELECT id FROM evaluations ORDER BY id").fetchall()
            update = "UPDATE evaluations SET status = ? WHERE id = ?"
            connection.executemany(update, [(OUTAGE, *ids[row]) for row in rows])
        for row in rows:
            self.records[row] = replace(self.records[row], status=OUTAGE)
        self.n_outage = sum(record.status == OUTAGE for record in self.records)

    def _save_heading(self) -> None:
        with self._writing() as connection:
            _write_heading(connection, self._heading)

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """Open a transaction. The first also brings the file up to date."""
        with self.database.writing() as connection:
            if not self._is_current:
                self._bring_up_to_date(connection)
            yield connection
        if not self._is_current:
            self._is_current = True
            _unsaved_file(self.database.file).unlink(missing_ok=True)

    def _bring_up_to_date(self, connection: sqlite3.Connection) -> None:
        """Make or upgrade the tables, and write the heading and any results left unsaved."""
        if not self.before:
            for statement in _SCHEMA:
                connection.execute(statement)
        if self.database.value("PRAGMA user_version") == 1:
            _upgrade(connection, self._stored)
        connection.execute(f"PRAGMA user_version = {FORMAT}")
        _insert(connection, self._unsaved)
        _write_heading(connection, self._heading)


@contextmanager
def open_journal(
    path: str | os.PathLike[str], layout: Layout, stop: Sequence[int] = ()
) -> Iterator[Journal]:
    """Open or create the journal of this problem, and keep other campaigns out of it."""
    file = Path(path).expanduser().resolve()
    if file.is_dir():
        raise JournalError(f"{file} is a folder: name a file for the journal")
    file.parent.mkdir(parents=True, exist_ok=True)
    with alone(file), closing(Database(file, "rwc", _WAIT_FOR_READERS, stop)) as database:
        yield Journal(database, layout)


def _unsaved_file(file: Path) -> Path:
    return file.with_name(f"{file.name}.unsaved")


def _unsaved(file: Path, saved_records: Sequence[Record]) -> list[Record]:
    """Return the results that came while the journal couldn't be written."""
    if not _unsaved_file(file).exists():
        return []
    records = []
    for line in _unsaved_file(file).read_text().splitlines():
        with suppress(ValueError):  # a full disk cuts a line short
            records.append(Record(**json.loads(line)))
    stamps = {(record.worker, record.started) for record in saved_records}
    return [record for record in records if (record.worker, record.started) not in stamps]


def _insert(connection: sqlite3.Connection, records: Sequence[Record]) -> None:
    rows = [[_cell(record, name) for name in _COLUMNS] for record in records]
    marks = ", ".join("?" * len(_COLUMNS))
    connection.executemany(f"INSERT INTO evaluations VALUES (NULL, {marks})", rows)


def _write_heading(connection: sqlite3.Connection, heading: dict[str, Any]) -> None:
    connection.execute("UPDATE problem SET layout = ?", [_json(heading)])


def _upgrade(connection: sqlite3.Connection, records: list[Record]) -> None:
    """Turn format 1 into 2, within the caller's transaction, so that it happens whole or not."""
    connection.execute("ALTER TABLE evaluations ADD COLUMN folder TEXT NOT NULL DEFAULT ''")
    ids = connection.execute("SELECT id FROM evaluations ORDER BY id").fetchall()
    designs = [(_cell(record, "design"), *key) for record, key in zip(records, ids, strict=True)]
    connection.executemany("UPDATE evaluations SET design = ? WHERE id = ?", designs)


def read_journal(journal: str | os.PathLike[str]) -> pd.DataFrame:
    """Return the table of a journal's evaluations. It is safe while the campaign runs."""
    return load(journal).evaluations()


def is_blank(file: Path) -> bool:
    """Is it sure that the file holds no result?"""
    if not file.exists() or not file.stat().st_size:
        return True
    with suppress(sqlite3.Error, JournalError), closing(Database(file, "rw", 0)) as database:
        n_rows = database.value("SELECT count(*) FROM evaluations")
        return not n_rows and not _unsaved_file(file).exists()
    return False


def load(path: str | os.PathLike[str]) -> Ledger:
    """Read a journal, which a campaign may be writing."""
    file = Path(path).expanduser().resolve(strict=True)
    # Not read-only, since SQLite may have to undo half a commit.
    with closing(Database(file, "rw", _WAIT_FOR_READERS)) as database:
        heading, layout, records = _read(database)
    if layout is None:
        raise JournalError(f"{file} is empty: no campaign has begun in it")
    records = [scored(record, layout) for record in records + _unsaved(file, records)]
    is_noisy = heading["noisy"] if "noisy" in heading else shows_noise(records, layout)
    ledger = Ledger.of(layout, records, heading["known"], is_noisy)
    return replace(ledger, run=heading["run"])


def _read(database: Database) -> tuple[dict[str, Any], Layout | None, list[Record]]:
    """Return a file's heading, layout and records, or raise a `JournalError` with the cause."""
    file = database.file
    connection = database.connection
    try:
        database.rows("PRAGMA trusted_schema = OFF")
        database.rows("BEGIN")  # one view of a file that a campaign may be upgrading
        kind = database.value("PRAGMA application_id")
        version = database.value("PRAGMA user_version")
        if file.stat().st_size == 0:
            return {}, None, []
        if kind != _APPLICATION_ID:
            raise ValueError("it is some other file")
        if version <= FORMAT:
            verdict = database.value("PRAGMA integrity_check(1)")
            if verdict != "ok":
                raise ValueError(verdict)
            heading = json.loads(database.value("SELECT layout FROM problem"))
            heading["known"] = [Record(**each) for each in heading.get("known", ())]
            heading["run"] = dict(heading.get("run", {}))
            layout = restored(heading)
            columns = _COLUMNS[:-1] if version == 1 else _COLUMNS
            rows = connection.execute(f"SELECT {', '.join(columns)} FROM evaluations ORDER BY id")
            return heading, layout, [_record(row, layout, version) for row in rows.fetchall()]
    except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError) as error:
        if is_locked(error):
            raise JournalError(f"{file} is intact but locked: {UNLOCK}") from error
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
    """Return a row of a journal in this format `version`, or raise if it makes no sense."""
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
