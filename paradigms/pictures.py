"""Picture files of any size or mode, as RGBA."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from ..protocols.errors import UserError

LONGEST_SIDE = 2048  # pixels kept; no stimulus is drawn larger


def load_picture(path: str | Path) -> Image.Image:
    """The picture upright, in RGBA."""
    if not Path(path).is_file():
        raise UserError(f"There is no picture at {path}; check the path.")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as file:
            file.draft(None, (LONGEST_SIDE, LONGEST_SIDE))
            picture = _eight_bit(ImageOps.exif_transpose(file)).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise UserError(f"Cannot read {path} as a picture; save it as PNG or JPEG.") from None
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    return picture


def _eight_bit(picture: Image.Image) -> Image.Image:
    """Scale 16-bit and floating-point greys, which Pillow would clip to white."""
    if picture.mode[0] not in "IF":
        return picture
    values = np.nan_to_num(np.asarray(picture, float), posinf=0).clip(0)
    white = next((top for top in (1, 255, 65535) if values.max() <= top), values.max())
    return Image.fromarray((values * 255 / white).round().astype(np.uint8))
