"""The camera, and lit cubes as vertex arrays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np
from pyglet import gl

from ..drawing import Canvas
from ..palette import Colour
from .pieces import Cell, Cells

BEVEL = 0.09
FACE_VERTICES = 20
_NORMALS = ((0, 0, 1), (0, 1, 0), (1, 0, 0), (-1, 0, 0), (0, -1, 0), (0, 0, -1))
FACING = 4  # the first so many faces are all that the camera can see of a cube at rest
_LIGHTS = {
    gl.GL_LIGHT0: ((0.45, 0.3, 1.0, 0), (0.62, 0.6, 0.56, 1)),
    gl.GL_LIGHT1: ((-1.0, 0.6, 0.1, 0), (0.12, 0.15, 0.22, 1)),
}


def _face(normal: Cell) -> np.ndarray:
    """(20, 6) normals and positions around a cube's centre: a panel, and four edges lit as bevels."""
    out = np.array(normal, float)
    across = np.roll(out, 1)
    along = np.cross(out, across)
    corners = [across * a + along * b for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    inner = [out / 2 + corner * (0.5 - BEVEL) for corner in corners]
    outer = [(out + corner) / 2 for corner in corners]
    rows = [[*out, *point] for point in inner]
    for this in range(4):
        that = (this + 1) % 4
        slope = (out + (corners[this] + corners[that]) / 2) / np.sqrt(2)
        rows += [[*slope, *point] for point in (outer[this], outer[that], inner[that], inner[this])]
    return np.array(rows)


_FACES = np.array([_face(normal) for normal in _NORMALS], np.float32)
_GROOVE = np.tile([0.55, 0.55, 1.15, 1.15], 4)[:, None]  # a bevel darkens towards the cube's edge


def cubes(cells: Cells, colour: Callable[[Cell], Colour], faces: int = 6) -> np.ndarray:
    """(n_vertices, 10) colours, normals and positions of the faces that no neighbour hides."""
    shown = np.array(
        [
            (side, x, y, z, *colour((x, y, z)))
            for x, y, z in cells
            for side, (dx, dy, dz) in enumerate(_NORMALS[:faces])
            if (x + dx, y + dy, z + dz) not in cells
        ],
        int,
    ).reshape(-1, 7)
    vertices = np.ones((len(shown), FACE_VERTICES, 10), np.float32)
    vertices[..., :3] = shown[:, None, 4:] / 255
    vertices[:, 4:, :3] *= _GROOVE
    vertices[..., 4:] = _FACES[shown[:, 0]]
    vertices[..., 7:] += shown[:, None, 1:4] + 0.5
    return vertices.reshape(-1, 10)


def draw_lit(vertices: np.ndarray) -> None:
    """What `cubes` gave."""
    gl.glEnable(gl.GL_LIGHTING)
    gl.glEnable(gl.GL_CULL_FACE)
    gl.glInterleavedArrays(gl.GL_C4F_N3F_V3F, 0, vertices.ctypes.data)
    gl.glDrawArrays(gl.GL_QUADS, 0, len(vertices))
    gl.glDisable(gl.GL_CULL_FACE)
    gl.glDisable(gl.GL_LIGHTING)


def tinted(points: object, colour: Colour, opacity: float | np.ndarray = 1.0) -> np.ndarray:
    """Vertices for `draw_plain`."""
    places = np.reshape(np.asarray(points, np.float32), (-1, 3))
    vertices = np.zeros((len(places), 10), np.float32)
    vertices[:, :3], vertices[:, 3], vertices[:, 7:] = np.divide(colour, 255), opacity, places
    return vertices


def draw_plain(vertices: np.ndarray, mode: int) -> None:
    """Unlit and see-through."""
    gl.glEnable(gl.GL_BLEND)
    gl.glDepthMask(gl.GL_FALSE)
    gl.glInterleavedArrays(gl.GL_C4F_N3F_V3F, 0, vertices.ctypes.data)
    gl.glDrawArrays(mode, 0, len(vertices))
    gl.glDepthMask(gl.GL_TRUE)
    gl.glDisable(gl.GL_BLEND)


class Camera:
    """Looks from `eye` at a box of that `size` on the origin, which then just fits `frame` on the stage.

    `frame` is the x and y of its centre, its width and its height.
    """

    def __init__(
        self, stage: Canvas, size: tuple[float, ...], eye: tuple[float, ...], frame: tuple[float, ...]
    ) -> None:
        self._eye = np.array(eye)
        back = self._eye - np.array(size) / 2
        back /= np.linalg.norm(back)
        right = np.cross((0, 0, 1), back)
        right /= np.linalg.norm(right)
        self._turn = np.array([right, np.cross(back, right), back])
        corners = np.array([self._project(corner) for corner in product(*((0, side) for side in size))])
        low, high = corners.min(axis=0), corners.max(axis=0)
        self._zoom = min(np.array(frame[2:]) / (high - low))
        self._shift = np.array(frame[:2]) - self._zoom * (low + high) / 2
        half = np.array(stage.pixel(0, 0)) / stage.scale
        (left, bottom), (right, top) = (-half - self._shift) / self._zoom, (half - self._shift) / self._zoom
        self._frustum = left, right, bottom, top, 1.0, 200.0
        view = np.eye(4)
        view[:3] = np.column_stack([self._turn, -self._turn @ self._eye])
        self._view = (gl.GLfloat * 16)(*view.T.flat)

    def _project(self, point: tuple[float, ...]) -> np.ndarray:
        seen = self._turn @ (point - self._eye)
        return seen[:2] / -seen[2]

    def on_stage(self, *point: float) -> tuple[float, float]:
        x, y = self._project(point) * self._zoom + self._shift
        return x, y

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Draw in the box's coordinates. Use it inside `with canvas:`."""
        gl.glPushAttrib(gl.GL_ENABLE_BIT | gl.GL_LIGHTING_BIT | gl.GL_DEPTH_BUFFER_BIT | gl.GL_LINE_BIT)
        gl.glMatrixMode(gl.GL_PROJECTION)
        gl.glPushMatrix()
        gl.glLoadIdentity()
        gl.glFrustum(*self._frustum)
        gl.glMatrixMode(gl.GL_MODELVIEW)
        gl.glPushMatrix()
        gl.glLoadMatrixf(self._view)
        for light, (direction, colour) in _LIGHTS.items():
            gl.glEnable(light)
            gl.glLightfv(light, gl.GL_POSITION, (gl.GLfloat * 4)(*direction))
            gl.glLightfv(light, gl.GL_DIFFUSE, (gl.GLfloat * 4)(*colour))
        gl.glLightModelfv(gl.GL_LIGHT_MODEL_AMBIENT, (gl.GLfloat * 4)(0.42, 0.42, 0.46, 1))
        for feature in (gl.GL_COLOR_MATERIAL, gl.GL_NORMALIZE, gl.GL_DEPTH_TEST, gl.GL_LINE_SMOOTH):
            gl.glEnable(feature)
        gl.glDisable(gl.GL_TEXTURE_2D)
        gl.glDisable(gl.GL_BLEND)
        gl.glDepthFunc(gl.GL_LEQUAL)
        gl.glDepthMask(gl.GL_TRUE)
        try:
            yield
        finally:
            for matrix in (gl.GL_PROJECTION, gl.GL_MODELVIEW):
                gl.glMatrixMode(matrix)
                gl.glPopMatrix()
            gl.glPopAttrib()
