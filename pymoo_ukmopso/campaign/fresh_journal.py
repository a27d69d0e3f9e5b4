"""The journal of a campaign that names none."""

import os
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pymoo_ukmopso.tables.journal import is_blank


def fresh_name(stem: str) -> str:
    return f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}.db"


@contextmanager
def fresh_journal() -> Iterator[Path]:
    """Yield a new file, which stays only if the block ends early with results in it."""
    file = Path(fresh_name("campaign")).resolve()
    try:
        file.touch(exist_ok=False)
    except OSError:  # the working folder is read-only
        file = Path(tempfile.gettempdir(), file.name)
    try:
        yield file
    except BaseException as error:
        if not is_blank(file):
            _say_how_to_go_on(error, file)
            raise
        _remove(file)
        raise
    _remove(file)


def _remove(file: Path) -> None:
    with suppress(OSError):  # on Windows a reader may have it open
        file.unlink()


def _say_how_to_go_on(error: BaseException, file: Path) -> None:
    """Add the journal's name to an error's message, or print it if that can't be changed."""
    advice = f"To go on from the results so far, pass journal={os.fspath(file)!r}."
    if isinstance(error, Exception) and error.args == (str(error),):
        error.args = (f"{error}\n\n{advice}",)
    else:
        print(advice, file=sys.stderr)
