"""Files that are written whole or not at all."""

import os
import uuid
from pathlib import Path

from .errors import UserError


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
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(
            f"Cannot write {path} ({error.strerror}); free some space or choose another path."
        ) from None
