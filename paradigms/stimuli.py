"""Pictures as a run keeps them."""

import hashlib
import io
from pathlib import Path

from ..protocols.settings import Stimulus
from ..stimuli_assets import FACE, TASK_PICTURES


def stimulus(path: str | Path) -> Stimulus:
    """Named by its content. A lab's own is kept as it was loaded, without its file's name or metadata."""
    if (path := Path(path)) in (FACE, *TASK_PICTURES.values()):
        stem, png = "face" if path == FACE else f"task-{path.stem}", path.read_bytes()
    else:
        from .pictures import load_picture

        picture, file = load_picture(path), io.BytesIO()
        picture.info.clear()
        picture.save(file, "PNG")
        stem, png = "picture", file.getvalue()
    return Stimulus(f"{stem}-{hashlib.sha256(png).hexdigest()[:8]}.png", png)
