"""An SQLite file that other programs may hold, and waiting for them in a way that Ctrl-C ends."""

import os
import sqlite3
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

UNLOCK = "close the program that holds it, such as a database browser"

_ONE_WAIT = 0.5  # seconds, in which SQLite is deaf to signals
_HEADER_SIZE = 100  # bytes. SQLite takes a file of one byte or none for a database


class JournalError(ValueError):
    """The file isn't a journal that this campaign can use. Its results were left as they were."""


class Database:
    """It waits `patience` seconds for a lock, or until `stop` has an entry."""

    def __init__(self, file: Path, mode: str, patience: float, stop: Sequence[int] = ()) -> None:
        self.file = file
        self.patience = patience
        self.stop = stop
        address = f"{_uri(file)}?mode={mode}"
        timeout = min(patience, _ONE_WAIT)
        try:
            self.connection = sqlite3.connect(
                address, timeout=timeout, isolation_level=None, uri=True
            )
        except sqlite3.Error as error:
            raise JournalError(f"{file} can't be opened: {error}") from error

    def close(self) -> None:
        self.connection.close()

    def rows(self, statement: str) -> list[Any]:
        """Run a statement, and wait for any lock until our patience ends or a signal comes."""
        deadline = time.monotonic() + self.patience
        while True:
            try:
                return self.connection.execute(statement).fetchall()
            except sqlite3.OperationalError as error:
                if not is_locked(error) or self.stop or time.monotonic() >= deadline:
                    raise

    def value(self, query: str) -> Any:
        return self.rows(query)[0][0]

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Commit the block's changes, all or none."""
        try:
            with self.connection:
                self.rows("BEGIN EXCLUSIVE")  # so that no later statement has to wait
                yield self.connection
        except sqlite3.Error as error:
            cure = "see that the disk has room and the file is writable"
            raise OSError(
                f"the journal can't be written ({error}). Its results so far are intact: "
                f"{UNLOCK if is_locked(error) else cure}, and repeat the call."
            ) from error


def is_locked(error: Exception) -> bool:
    return isinstance(error, sqlite3.OperationalError) and "locked" in str(error)


def is_database(file: Path) -> bool:
    """Ask SQLite: on POSIX, to open and close the file ourselves would drop a campaign's lock."""
    if file.stat().st_size < _HEADER_SIZE or not file.is_file():
        return False
    with closing(Database(file.resolve(), "ro", patience=0)) as database:
        try:
            database.value("PRAGMA application_id")
        except sqlite3.Error as error:
            return "not a database" not in str(error)
    return True


@contextmanager
def alone(file: Path) -> Iterator[None]:
    """Lock an empty file beside this one. That lets readers in, and ends with the process."""
    marker = file.with_name(f"{file.name}.lock")
    with closing(Database(marker, "rwc", patience=0)) as lock:
        try:
            lock.rows("PRAGMA journal_mode = OFF")
            lock.rows("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            cause = "another campaign is using it" if is_locked(error) else error
            raise JournalError(f"{file} can't be used: {cause}") from error
        try:
            yield
        finally:
            if sys.platform == "win32":  # it deletes no open file, so another's lock is safe too
                lock.close()
            with suppress(OSError):
                marker.unlink()


def _uri(file: PurePath) -> str:
    r"""SQLite refuses a host, so a share's server stays in the path.

    >>> from pathlib import PureWindowsPath
    >>> _uri(PureWindowsPath(r"\\nas\lab\a b.db")), _uri(PureWindowsPath(r"C:\a#1.db"))
    ('file:////nas/lab/a%20b.db', 'file:///C:/a%231.db')
    """
    return "file:///" + quote(os.fsencode(file.as_posix().removeprefix("/")), safe="/:")
