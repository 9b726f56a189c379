"""Files that are written whole or not at all."""

import os
import time
import uuid
from pathlib import Path

from .errors import UserError

WAITS = (0.01, 0.02, 0.05, 0.1, 0.3)  # seconds before each further try


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that a crash leaves the old file or the new one."""
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            move(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(
            f"Cannot write {path} ({error.strerror}); free some space or choose another path."
        ) from None


def move(source: Path, target: Path) -> None:
    """Windows refuses for as long as a reader or a virus scanner has either open, so try a few times."""
    for wait in WAITS:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(wait)
        else:
            return
    source.replace(target)
