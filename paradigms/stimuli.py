"""Pictures as a run keeps them. Settings import this, so Pillow is imported only when it is needed."""

import hashlib
import io
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..protocols.settings import Stimulus
from ..stimuli_assets import FACE, TASK_PICTURES

if TYPE_CHECKING:
    from PIL import Image


def stimulus(path: str | Path) -> Stimulus:
    """A lab's own picture is kept as it was loaded, without its file's name or metadata."""
    if (path := Path(path)) in (FACE, *TASK_PICTURES.values()):
        return _named("face" if path == FACE else f"task-{path.stem}", path.read_bytes())
    from .pictures import load_picture

    return kept("picture", load_picture(path))


def kept(stem: str, picture: "Image.Image") -> Stimulus:
    picture.info.clear()
    picture.save(file := io.BytesIO(), "PNG")
    return _named(stem, file.getvalue())


def check_pictures(paths: Iterable[str | Path]) -> None:
    from .pictures import load_picture

    for path in paths:
        load_picture(path)


def _named(stem: str, png: bytes) -> Stimulus:
    """By its content."""
    return Stimulus(f"{stem}-{hashlib.sha256(png).hexdigest()[:8]}.png", png)
