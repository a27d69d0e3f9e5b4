"""People send the page on, so it holds no absolute path and no command line."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from pymoo_ukmopso.tables.layout import Layout
from pymoo_ukmopso.tables.ledger import Ledger
from pymoo_ukmopso.tables.records import Record

_CUT = "\u2026"
_ROOT = r"(?:(?<![\w.)\]/<])(?:file:/*)?/|(?<=-[A-Za-z])/|\b[A-Za-z]:[\\/]+|\\{2,})(?=[^\s/])"
_FOLDERS = re.compile(_ROOT + r"""(?:[^\\/\n'"<>|,;]{1,100}[\\/]+)+""")
_COMMAND = re.compile(r"Command '(.*?)(?:' (?=returned non-zero|timed out|died with)|$)", re.S)
_OPTION = re.compile(
    r"""(?<![^\s'"])--?(?!inf\b|nan\b)[A-Za-z][\w-]*(?:['",=:\s]+[^\s'"-][^\s'"]*)?"""
)
_WORD = re.compile(r"""[^\s'",=\[\]]+""")
_FILE_NAME = re.compile(r"[\w-]+\.[A-Za-z]\w{0,4}")
_SHORTEST_KEY = 6  # characters


def discreet(run: Ledger) -> Ledger:
    """Return the ledger with its errors, folders and unused outputs fit to be passed on."""
    used = {*run.layout.outputs}

    def cleaned(record: Record) -> Record:
        extras = {k: x if k in used else _without_secrets(x) for k, x in record.extras.items()}
        folder = PureWindowsPath(record.folder).name  # which splits at either slash
        return replace(record, error=_without_secrets(record.error), folder=folder, extras=extras)

    return replace(run, records=list(map(cleaned, run.records)))


class OptionNames:
    """Replaces the options that are absolute paths by their last parts, wherever they appear."""

    def __init__(self, layout: Layout) -> None:
        options = [option for each in layout.variables.values() for option in each.options]
        paths = [option for option in options if type(option) is str and _FOLDERS.search(option)]

        self.names = {}
        uses = Counter[str]()
        for path in dict.fromkeys(paths):
            name = _without_folders(path)
            uses[name] += 1
            self.names[path] = name if uses[name] == 1 else f"{name} #{uses[name]}"
            self.names[repr(path)[1:-1]] = self.names[path]  # with its backslashes doubled

        longest_first = sorted(self.names, key=len, reverse=True)
        self.pattern = re.compile("|".join(map(re.escape, longest_first)))

    def __call__(self, value: Any) -> Any:
        if not self.names:
            return value
        if isinstance(value, str):
            return self.pattern.sub(lambda match: self.names[match[0]], value)
        if isinstance(value, dict):
            return {key: each if key == "packed" else self(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(self, value))
        return value


def _without_secrets(value: Any) -> Any:
    """Clean every text in a value, however deep in lists and dictionaries it lies."""
    if isinstance(value, str):
        return _cleaned_text(value)
    if isinstance(value, dict):
        return {_without_secrets(key): _without_secrets(each) for key, each in value.items()}
    if not isinstance(value, list):
        return value
    if not all(isinstance(each, str) for each in value):
        return list(map(_without_secrets, value))

    cleaned = _cleaned_text(str(value))  # a list of texts may be a command's words
    return value if cleaned == str(value) else cleaned


def _cleaned_text(text: str) -> str:
    """Take out commands, their options and arguments, and folders.

    >>> _cleaned_text("Command '['/opt/fem/run', '-k', 'A1B2C3']' timed out: A1B2C3 is unknown")
    'The program timed out: \u2026 is unknown'
    """
    commands = " ".join(_COMMAND.findall(text))
    cleaned = _COMMAND.sub("The program ", text)
    cleaned = _OPTION.sub(_CUT, cleaned)
    for word in _WORD.findall(commands):  # a program may echo its arguments
        is_path = _FILE_NAME.fullmatch(word) or _FOLDERS.match(word)
        if len(word) >= _SHORTEST_KEY and not is_path:
            cleaned = cleaned.replace(word, _CUT)
    return _without_folders(cleaned)


def _without_folders(text: str) -> str:
    """Cut each absolute path in a text down to its last part."""
    home = str(Path("~").expanduser())
    if len(home) > 1:  # its last part is a person's name
        text = re.sub(re.escape(home) + r"(?![\w\\/])", "~", text)
    return _FOLDERS.sub(f"{_CUT}/", text)
