"""Reading text files that people typed or saved from a spreadsheet."""

import codecs
import logging
import re
from pathlib import Path

from .errors import UserError

log = logging.getLogger(__name__)

MAX_BYTES = 2**28


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with plain newlines."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device may never end
            raise UserError(f"{path} is not a file; check the path.")
        if path.stat().st_size > limit:
            raise UserError(
                f"{path} is over {limit // 2**20} MB, the limit for its kind; check the path or split it."
            )
        content = path.read_bytes()
    except OSError as error:
        raise UserError(f"Cannot read {path} ({error.strerror}); check the path.") from None
    try:
        text = _decode(content, path)
    except UnicodeDecodeError:
        raise UserError(f"{path} is not readable text; save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    text = content.decode("utf-8-sig", "surrogateescape")  # so that one stray byte spoils nothing else
    text, strays = re.subn(r"[\udc80-\udcff]", _as_windows_1252, text)
    if strays:
        log.warning(
            "%s is not UTF-8, so it is read as Windows-1252; if letters look wrong, save it as UTF-8.", path
        )
    return text


def _as_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252")
