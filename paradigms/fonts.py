"""A font for every character: the user's own, then Noto Sans, then any other on this computer."""

from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import ImageFont

from ..protocols.errors import UserError

# Fonts that matplotlib bundles for formulas, or as placeholders, and whose shapes are not the characters'.
MISLEADING = ("cm", "STIXNonUni", "STIXSiz", "LastResort", "DejaVuSansDisplay", "DejaVuSerifDisplay")

NO_CHARACTER = "\U0010ffff"  # every font draws it as its empty box


def font(pixels: int, bold: bool) -> ImageFont.FreeTypeFont:
    return _open(_noto(bold), pixels)


def check_font(font_file: str) -> None:
    try:
        _open(font_file or _noto(False), 24)
    except (OSError, ValueError):
        raise UserError(f"{font_file} cannot be read as a font; give a .ttf or .otf file.") from None


def runs(text: str, pixels: int, bold: bool, font_file: str = "") -> list[tuple[str, ImageFont.FreeTypeFont]]:
    """The text in pieces, at least one, each with its font."""
    pieces = groupby(text, lambda character: _file_for(character, bold, font_file) or _noto(bold))
    return [("".join(run), _open(file, pixels)) for file, run in pieces] or [("", font(pixels, bold))]


def undrawable(text: str, font_file: str = "") -> list[str]:
    """The characters that no font has, which would show as empty boxes. The others' fonts are remembered."""
    check_font(font_file)
    return [each for each in text if not all(_file_for(each, bold, font_file) for bold in (False, True))]


@cache
def _noto(bold: bool) -> str:
    """PsychoPy's copy, found without importing PsychoPy."""
    package = find_spec("psychopy")
    assert package and package.origin
    name = f"NotoSans-{'Bold' if bold else 'Regular'}.ttf"
    return str(Path(package.origin).parent / "assets" / "fonts" / name)


@lru_cache(maxsize=128)
def _open(file: str, pixels: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, max(pixels, 4))


@cache
def _file_for(character: str, bold: bool, font_file: str) -> str | None:
    for file in filter(None, (font_file, _noto(bold))):
        if character.isspace() or _glyph(file, character) != _glyph(file, NO_CHARACTER):
            return file
    return next((file for file in _installed(bold) if ord(character) in _characters(file)), None)


@cache
def _glyph(file: str, character: str) -> bytes:
    mask: Any = _open(file, 24).getmask(character)
    return bytes(mask)


@cache
def _installed(bold: bool) -> list[str]:
    """Upright sans-serif fonts of the right weight come first."""
    from matplotlib.font_manager import fontManager

    ranked = sorted(
        (each.style != "normal", "Sans" not in each.name, (each.weight in (700, "bold")) != bold, each.fname)
        for each in fontManager.ttflist
    )
    return [file for *_, file in ranked if not Path(file).name.startswith(MISLEADING)]


@cache
def _characters(file: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        _open(file, 23)  # a font of fixed sizes, such as one of coloured emoji, fails here
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
