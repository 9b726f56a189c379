"""The scene's picture, its objects' masks, and the pictures made from them. Needs no display."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from ...protocols.errors import UserError
from ..palette import BLACK, WHITE
from ..pictures import load_picture
from .extractor import extract
from .settings import Thing

LONGEST_SIDE = 640  # pixels that the extractor works on
CARD = 192  # pixels in the side of an object's own picture


def load_photo(path: str | Path) -> np.ndarray:
    """In RGB, with whatever was transparent in black."""
    picture = load_picture(path)
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    return np.asarray(Image.alpha_composite(Image.new("RGBA", picture.size, BLACK), picture).convert("RGB"))


def find_all(image: np.ndarray, things: Sequence[Thing]) -> list[np.ndarray]:
    masks = [extract(image, thing) for thing in things]
    if lost := [thing.name for thing, mask in zip(things, masks, strict=True) if not mask.any()]:
        raise UserError(
            f"Nothing in the picture has the colour of {', '.join(lost)}; mark its objects with "
            "`bciloop objects PICTURE --out FILE`."
        )
    return masks


def card(image: np.ndarray, mask: np.ndarray) -> Image.Image:
    """A square around the object, with its surroundings dimmed."""
    rows, columns = ndimage.find_objects(mask.astype(np.uint8))[0]
    half = round(0.6 * max(rows.stop - rows.start, columns.stop - columns.start)) + 2
    x, y = (columns.start + columns.stop) // 2, (rows.start + rows.stop) // 2
    if 2 * half <= min(mask.shape):  # keep it within the picture
        x, y = min(max(x, half), mask.shape[1] - half), min(max(y, half), mask.shape[0] - half)
    square = Image.fromarray(_spotlit(image, mask, 0.25)).crop((x - half, y - half, x + half, y + half))
    return square.resize((CARD, CARD), Image.Resampling.LANCZOS).convert("RGBA")


def outlined(image: np.ndarray, masks: Sequence[np.ndarray], rest: float = 0.55) -> Image.Image:
    """The scene with a white line, edged in black, around each mask, and the `rest` dimmed."""
    pixels = _spotlit(image, np.logical_or.reduce(masks), rest) if masks else image.copy()
    width = max(round(max(image.shape) / 320), 1)
    for mask in masks:
        line = ndimage.maximum_filter(mask, 2 * width + 1).astype(bool)
        pixels[ndimage.maximum_filter(line, 3).astype(bool) & ~line] = BLACK
        pixels[line & ~mask] = WHITE
    return Image.fromarray(pixels).convert("RGBA")


def _spotlit(image: np.ndarray, mask: np.ndarray, rest: float) -> np.ndarray:
    return np.where(mask[..., None], image, (image * np.float32(rest)).astype(np.uint8))
