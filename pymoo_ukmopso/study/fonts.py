"""Finding a font for names that matplotlib's own can't draw."""

import warnings
from contextlib import suppress

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text


def with_fonts(figure: Figure) -> Figure:
    """Fall back on an installed font that has the missing letters, or say that there is none."""
    texts = [each for each in figure.findobj(Text) if not each.get_text().isascii()]
    letters = {letter for each in texts for letter in each.get_text() if not letter.isspace()}
    missing = _lacking(font_manager.findfont(font_manager.FontProperties()), letters)
    if not missing:
        return figure
    installed = (x for x in font_manager.fontManager.ttflist if "Last Resort" not in x.name)
    font = next((each for each in installed if not _lacking(each.fname, missing)), None)
    if font:
        for each in texts:
            each.set_fontfamily([*rcParams["font.family"], font.name])
    else:
        warnings.warn(
            f"no installed font has the letters {''.join(sorted(missing))}, so they will come out "
            "as boxes: install one, such as Noto Sans CJK, and delete matplotlib's font cache",
            stacklevel=5,
        )
    return figure


def _lacking(path: str, letters: set[str]) -> set[str]:
    """Return the letters that the font in this file can't draw."""
    with suppress(OSError, RuntimeError):  # a font that was removed, or that can't be read
        font = font_manager.get_font(path)
        return {letter for letter in letters if not font.get_char_index(ord(letter))}
    return letters
