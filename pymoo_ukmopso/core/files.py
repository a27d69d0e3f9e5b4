"""Writing text without losing any."""

import io
import os
import sys
import uuid
from pathlib import Path


def write_whole(path: Path, text: str) -> None:
    """A full disk or a killed process leaves the previous file as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.resolve().with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)


def print_any_text() -> None:
    """On Windows, redirected output has a code page that lacks most letters."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
