"""Masks as columns of a marker, and their overlap."""

from typing import Any

import numpy as np


def mask_columns(mask: np.ndarray) -> dict[str, Any]:
    """`mask`: the width, the height, then the lengths of the runs in reading order, outside first.

    `centre_x` and `centre_y`: the centre of mass, as shares of the width and height from the top left.
    """
    height, width = mask.shape
    edges = np.flatnonzero(np.diff(mask.ravel(), prepend=False))
    runs = np.diff(edges, prepend=0, append=mask.size)
    rows, columns = np.nonzero(mask)
    return {
        "mask": " ".join(map(str, [width, height, *runs])),
        "centre_x": round(float(columns.mean() + 0.5) / width, 4),
        "centre_y": round(float(rows.mean() + 0.5) / height, 4),
    }


def overlap(one: np.ndarray, other: np.ndarray) -> float:
    """Intersection over union; 0 for two empty masks."""
    return float(np.count_nonzero(one & other) / max(np.count_nonzero(one | other), 1))
