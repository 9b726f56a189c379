"""A 3D block figure, drawn flat from a fixed viewpoint."""

from functools import lru_cache

import numpy as np

from ..palette import BLACK, DIM, MUTED, WHITE, Colour

Polygon = tuple[list[tuple[float, float]], Colour]

# Rows: the screen's right, its up, and toward the viewer, who looks down at a corner of the cubes.
VIEW = np.array([[0.819, 0.0, -0.574], [-0.242, 0.906, -0.346], [0.520, 0.423, 0.742]])
SHADES = DIM, WHITE, MUTED  # of the faces toward x, y and z
SQUARE = np.array([[0.5, -0.5, -0.5], [0.5, 0.5, -0.5], [0.5, 0.5, 0.5], [0.5, -0.5, 0.5]])


def _cubes(steps: str) -> np.ndarray:
    """Their centres, as the viewer sees them."""
    moves = [np.eye(3)["xyz".index(step.lower())] * (1 if step.islower() else -1) for step in steps]
    return np.cumsum([np.zeros(3), *moves], axis=0) @ VIEW.T


def in_plain_view(steps: str) -> bool:
    """Whether no arm passes in front of another."""
    flat = _cubes(steps)[:, :2]
    distances = np.linalg.norm(flat[:, None] - flat, axis=2)
    return bool(distances[np.triu_indices(len(flat), 3)].min() > 1.2)


@lru_cache(maxsize=4)
def polygons(steps: str, size: float) -> list[Polygon]:
    """The faces from back to front, centred in a square of that size. See `problems` for the steps."""
    cubes = _cubes(steps)
    low, high = cubes[:, :2].min(axis=0), cubes[:, :2].max(axis=0)
    zoom = size / ((high - low).max() + 1.5)
    faces = [
        (np.roll(SQUARE * (1, inset, inset), axis, axis=1) @ VIEW[:2].T, colour)
        for axis, shade in enumerate(SHADES)
        for inset, colour in ((1, BLACK), (0.93, shade))  # the black shows as edges
    ]
    return [
        (((cube[:2] + face - (low + high) / 2) * zoom).tolist(), colour)
        for cube in cubes[cubes[:, 2].argsort()]
        for face, colour in faces
    ]
