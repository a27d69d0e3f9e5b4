"""Keeping text from being run as a formula by a spreadsheet."""

import re
from typing import Any

_FORMULA = r"(?='*\s*[=+\-@])"


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> as_text("=1+1"), as_text("steel"), as_text(-1)
    ("'=1+1", 'steel', -1)
    """
    return re.sub(f"^{_FORMULA}", "'", value) if isinstance(value, str) else value


def as_written(text: str) -> str:
    """Undo `as_text`."""
    return re.sub(f"^'{_FORMULA}", "", text)
