"""The improved fuzzy colour extractor. Images are (height, width, 3) of uint8, and masks are of bool."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from .fuzzy import widest_match
from .settings import Thing

HEADROOM = 4 / 3  # a clipped channel is taken to be at most this much brighter than it reads
NEIGHBOURS = {
    "sides": np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]]),
    "corners": np.array([[1, 0, 1], [0, 1, 0], [1, 0, 1]]),
    "all": np.ones((3, 3)),
}


def extract(image: np.ndarray, thing: Thing, headroom: float = HEADROOM) -> np.ndarray:
    """The object's mask, empty if nothing has its colour. A `headroom` of 1 is the paper's method."""
    matched = cosines(image, thing.colour, headroom) > math.cos(widest_match(thing.fuzzy))
    return region(image, matched, thing)


def cosines(image: np.ndarray, seed: Sequence[float], headroom: float = HEADROOM) -> np.ndarray:
    """Of the angle between each pixel's colour and the seed's. Black gives 0, and so matches nothing."""
    levels = np.ascontiguousarray(image.reshape(-1, 3).T)
    direction = np.array(seed, np.float32) / math.hypot(*seed)
    likeness = _cosines(levels.astype(np.float32), direction)
    # Clipping turns a colour, so a channel at 255 gets the value that the others imply for the seed's hue.
    clipped = np.flatnonzero(levels.max(0) == 255)
    bright = levels.take(clipped, 1).astype(np.float32)
    known = (bright < 255).astype(np.float32)
    gain = np.einsum("c,cn,cn->n", direction, known, bright)
    gain /= np.einsum("c,cn->n", direction**2, known) + 1e-6
    bright += (1 - known) * (np.outer(direction, gain).clip(255, 255 * headroom) - 255)
    likeness[clipped] = _cosines(bright, direction)
    return likeness.reshape(image.shape[:2])


def _cosines(pixels: np.ndarray, direction: np.ndarray) -> np.ndarray:
    lengths = np.sqrt(np.einsum("cn,cn->n", pixels, pixels))
    return np.einsum("c,cn->n", direction, pixels) / np.maximum(lengths, 1)


def region(image: np.ndarray, matched: np.ndarray, thing: Thing) -> np.ndarray:
    """One connected region of the matched pixels, with its gaps filled.

    Only regions with a pixel within reach of the seed count. Of those, it is the one where the object was
    clicked, or else the largest.
    """
    labels = np.empty(matched.shape, np.int32)
    ndimage.label(matched, NEIGHBOURS[thing.neighbours], output=labels)
    where = np.flatnonzero(matched)
    members = labels.ravel()[where]
    offsets = image.reshape(-1, 3).take(where, 0) - np.array(thing.colour, np.float32)
    near = np.einsum("ij,ij->i", offsets, offsets) < (thing.reach * math.hypot(*thing.colour)) ** 2
    if not near.any():
        return np.zeros_like(matched)
    sizes = np.bincount(members)
    sizes[np.bincount(members[near], minlength=len(sizes)) == 0] = 0
    clicked = labels[pixel_at(image, thing.at)] if thing.at else 0
    return fill_gaps(labels == (clicked if sizes[clicked] else sizes.argmax()), thing.gap)


def pixel_at(image: np.ndarray, at: Sequence[float]) -> tuple[int, int]:
    """The row and column of a point given as shares of the width and height."""
    height, width = image.shape[:2]
    return min(int(at[1] * height), height - 1), min(int(at[0] * width), width - 1)


def fill_gaps(mask: np.ndarray, limit: int) -> np.ndarray:
    """With the gaps shorter than `limit` filled, along each row and then each column."""
    filled = mask.copy()
    for lines in (filled, filled.T):
        rows, columns = np.divmod(np.flatnonzero(lines[:, 1:] != lines[:, :-1]), max(lines.shape[1] - 1, 1))
        lengths = np.diff(columns)
        gaps = (np.diff(rows) == 0) & (lengths < limit) & lines[rows[:-1], columns[:-1]]
        lengths = lengths[gaps]
        firsts = columns[:-1][gaps] + 1 - (lengths.cumsum() - lengths)
        lines[rows[:-1][gaps].repeat(lengths), firsts.repeat(lengths) + np.arange(lengths.sum())] = True
    return filled
