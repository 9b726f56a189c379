"""The well in three dimensions: its walls, the stack, the falling piece and what happens to them."""

import math
from functools import lru_cache

import numpy as np
from pyglet import gl

from ..drawing import Canvas
from ..palette import BLACK, DIM, WHITE, Colour
from .palette import AXIS_COLOUR, PIECE_COLOURS, WALL_COLOURS, layer_colour, mixed
from .pieces import AXES, Cells, corner, extent, placed
from .solids import FACE_VERTICES, FACING, Camera, cubes, draw_lit, draw_plain, tinted
from .view import GameView
from .well import Well

EASE = 0.07  # seconds in which a drawn piece makes up most of its way
GLOW = 0.6  # seconds that a wall glows after a command
FLASH, BURST = 0.25, 0.7  # how far into a clearing the flash ends, and the stack starts to come down
_SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])


def glow(view: GameView, label: str) -> float:
    """1 when that command has just come, fading to 0."""
    return max(1 - (view.time - view.heard.get(label, -GLOW)) / GLOW, 0)


@lru_cache(maxsize=64)
def piece_mesh(pose: Cells, colour: Colour) -> np.ndarray:
    """Centred on the origin."""
    vertices = cubes(pose, lambda _: colour)
    vertices[:, 7:] -= np.array(extent(pose)) / 2
    return vertices


@lru_cache(maxsize=8)
def _stack_mesh(cells: Cells, width: int) -> np.ndarray:
    """Without the sides that face away from the camera, which is over the middle of the width."""
    faces = cubes(cells, lambda cell: layer_colour(cell[2]), FACING).reshape(-1, FACE_VERTICES, 10)
    return faces[faces[:, 0, 4] * (faces[:, 0, 7] - width / 2) <= 0].reshape(-1, 10)


@lru_cache(maxsize=1)
def _flash_mesh(landed: Cells) -> np.ndarray:
    return cubes(landed, lambda _: WHITE, FACING)


@lru_cache(maxsize=4)
def _shadow_mesh(shadow: Cells, colour: Colour) -> tuple[np.ndarray, np.ndarray]:
    """Dark tiles under the landing place, and an outline around each."""
    feet = np.array([(x, y, z + 0.02) for x, y, z in shadow if (x, y, z - 1) not in shadow])
    tiles = feet[:, None] + _SQUARE * 0.9 + (0.05, 0.05, 0)
    return tinted(tiles, mixed(colour, BLACK, 0.7), 0.72), tinted(tiles[:, [0, 1, 1, 2, 2, 3, 3, 0]], colour)


@lru_cache(maxsize=2)
def _clearing(well: Well) -> tuple[np.ndarray, np.ndarray, list[tuple[int, np.ndarray]]]:
    """The full layers' cubes one by one, their centres, and the rest by how far it will come down."""
    full = well.full_layers()
    going = sorted(cell for cell in well.stack if cell[2] in full)
    debris = np.array([cubes(frozenset([cell]), lambda cell: layer_colour(cell[2])) for cell in going])
    drops = {cell: sum(layer < cell[2] for layer in full) for cell in well.stack if cell[2] not in full}
    slabs = [
        (drop, _stack_mesh(frozenset(cell for cell in drops if drops[cell] == drop), well.width))
        for drop in set(drops.values())
    ]
    return debris, np.array(going)[:, None] + 0.5, slabs


def _grid(origin: object, along: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The ends of the lines, a cell apart, on the rectangle that those sides span."""
    lines = [
        (start, start + other)
        for side, other in ((along, up), (up, along))
        for start in np.linspace(0, side, round(abs(side.sum())) + 1)
    ]
    return np.reshape(lines, (-1, 3)) + np.asarray(origin)


class Stage:
    """Seen from above the Foot wall, which is cut down to one layer, so that Left is on the left."""

    def __init__(self, canvas: Canvas, well: Well) -> None:
        self._canvas, self._size = canvas, (well.width, well.depth, well.height)
        wide, deep, high = self._size
        eye = wide / 2, deep + 0.7 * high + 3, 1.35 * high + 4
        self.camera = Camera(canvas, (wide, deep, high + 0.5), eye, (0, 0.0, 0.74, 0.85))
        across, along, up = np.diag(self._size).astype(float)
        sides = {
            "Left": (across, along, up),
            "Right": (0 * up, along, up),
            "Tongue": (0 * up, across, up),
            "Foot": (along, across, up / high),
        }
        self._panes, lines = {}, []
        for name, (origin, side, rise) in sides.items():
            corners = origin + np.array([0 * side, side, side + rise, rise])
            self._panes[name] = tinted(corners, WALL_COLOURS[name])
            lines.append(tinted(_grid(origin, side, rise), WALL_COLOURS[name], 0.3))
        self._lines = np.vstack([*lines, tinted(_grid((0, 0, 0.005), across, along), (120, 128, 146))])
        self._rims = np.vstack([pane[[0, 1, 1, 2, 2, 3, 3, 0]] for pane in self._panes.values()])
        self._floor = tinted(_SQUARE * self._size, (236, 239, 245))
        self._dealt = self._turns = -1
        self._time = self._angle = 0.0
        self._centre, self._turn_axis = np.zeros(3), np.zeros(3)
        self._scatter = np.random.default_rng(0).normal(0, 0.5, (wide * deep * 4, 1, 3))

    def draw(self, view: GameView) -> None:
        with self.camera.looking():
            draw_plain(self._floor, gl.GL_QUADS)
            self._walls(view)
            if not view.piece and view.interlude == "clear":
                self._clear(view)
            else:
                self._stack(view)
            if view.piece:
                self._piece(view)

    def _walls(self, view: GameView) -> None:
        for name, pane in self._panes.items():
            lit = max((glow(view, label) for label, wall in view.walls.items() if wall == name), default=0)
            pane[:, 3] = np.array([0.42, 0.42, 0.06, 0.06]) + 0.35 * lit
            draw_plain(pane, gl.GL_QUADS)
        self._line_width(0.0016)
        draw_plain(self._lines, gl.GL_LINES)
        self._line_width(0.004)
        draw_plain(self._rims, gl.GL_LINES)

    def _line_width(self, width: float) -> None:
        gl.glLineWidth(max(width * self._canvas.scale, 1))

    def _stack(self, view: GameView) -> None:
        mesh = _stack_mesh(view.well.stack, view.well.width)
        if not view.piece and view.interlude == "game_over":
            mesh = mesh.copy()
            mesh[mesh[:, 9] > (view.well.top + 1) * (1 - 2 * view.progress), :3] = np.divide(DIM, 255)
        draw_lit(mesh)
        if not view.piece and view.landed and view.interlude == "land":
            flash = _flash_mesh(view.landed)
            flash[:, 3] = 0.8 * (1 - view.progress)
            draw_plain(flash, gl.GL_QUADS)

    def _clear(self, view: GameView) -> None:
        """The full layers turn white and burst, and then the rest comes down."""
        debris, centres, slabs = _clearing(view.well)
        for drop, mesh in slabs:
            gl.glPushMatrix()
            gl.glTranslatef(0, 0, -drop * max((view.progress - BURST) / (1 - BURST), 0) ** 2)
            draw_lit(mesh)
            gl.glPopMatrix()
        flown = max(view.progress - FLASH, 0) / (1 - FLASH)
        outwards = (centres - np.array(self._size) / 2) * (1.5, 1.5, 0) + (0, 0, 9 - 7 * flown)
        flight = flown * (outwards + 2 * self._scatter[: len(centres)])
        debris = debris.copy()
        debris[..., 7:] = centres + flight + (debris[..., 7:] - centres) * (1 - flown)
        debris[..., :3] += (1.4 - debris[..., :3]) * min(view.progress / FLASH, 1) * (1 - flown) ** 3
        draw_lit(debris.reshape(-1, 10))

    def _piece(self, view: GameView) -> None:
        colour, size = PIECE_COLOURS[view.name], extent(view.piece)
        tiles, outline = _shadow_mesh(view.shadow, colour)
        draw_plain(tiles, gl.GL_QUADS)
        self._line_width(0.003)
        draw_plain(outline, gl.GL_LINES)
        self._follow(view, np.add(corner(view.piece), np.divide(size, 2)) - (0, 0, view.sunk))
        gl.glTranslatef(*self._centre)
        gl.glPushMatrix()
        gl.glRotatef(self._angle, *self._turn_axis)
        draw_lit(piece_mesh(placed(view.piece, 0, 0, 0), colour))
        gl.glPopMatrix()
        index = AXES.index(view.axis)
        reach = np.eye(3)[index] * (size[index] / 2 + 0.8)
        self._line_width(0.004)
        draw_plain(tinted([-reach, reach], AXIS_COLOUR, 0.9), gl.GL_LINES)

    def _follow(self, view: GameView, centre: np.ndarray) -> None:
        """Ease the drawn piece towards where the rules have it."""
        left = math.exp(-max(view.time - self._time, 0) / EASE)
        if view.dealt != self._dealt:
            self._centre, self._angle = np.add(centre, (0, 0, 1.5)), 0.0
        elif view.turns != self._turns:
            self._angle, self._turn_axis = -90.0, np.eye(3)[AXES.index(view.axis)]
        self._centre = centre + (self._centre - centre) * left
        self._angle *= left
        self._time, self._dealt, self._turns = view.time, view.dealt, view.turns
