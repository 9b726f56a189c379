"""The game's screen: the well in the middle, the meters on the left, and the score on the right."""

import math
from dataclasses import replace

import numpy as np
from psychopy import visual
from pyglet import gl

from ...protocols.events import IDLE
from ..cued.scene import TaskScene
from ..cued.trials import TaskView
from ..drawing import Canvas
from ..palette import BAD, CUE, DIM, LINE, MUTED, PANEL, WHITE
from .controls import DROP, NEXT_AXIS, OWN_WALL, TURN
from .game import INTERLUDE, Game
from .palette import PIECE_COLOURS, WALL_COLOURS, mixed
from .pieces import AXES, SHAPES
from .rules import view_of
from .settings import Settings
from .solids import Camera, draw_lit
from .stage import Stage, glow, piece_mesh
from .view import GameView
from .well import Well

SIDE, CARD = 0.535, 0.23  # the side columns' x and width
LABEL_SIZE = 0.022
ROW = 0.085
KEY_NAMES = {"Left": "Left arrow", "Right": "Right arrow", "Foot": "Down arrow", "Tongue": "Up arrow"}


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._tasks = TaskScene(window, protocol)
        self._canvas = canvas = Canvas(window)
        self._keyboard = not protocol.needs_eeg
        wide, deep, high = protocol.game.chosen.well
        self._stage = Stage(canvas, Well(wide, deep, high))
        self._preview = Camera(canvas, (3, 3, 2), (1.5, 9, 8), (SIDE, -0.055, 0.17, 0.17))
        at = self._stage.camera.on_stage
        self._names = {
            "Left": (at(wide + 0.3, deep, high * 0.6), "right"),
            "Right": (at(-0.3, deep, high * 0.6), "left"),
            "Tongue": ((0, at(wide / 2, 0, high)[1] + 0.045), "centre"),
            "Foot": ((0, at(wide / 2, deep, 0)[1] - 0.035), "centre"),
        }
        self._cards = {high: canvas.rounded(CARD, high, radius=0.014) for high in (0.075, 0.15, 0.23)}
        self._banner = canvas.rounded(0.5, 0.13, radius=0.02)
        self._shares: dict[str, float] = {}
        self._time = 0.0
        self._warm_up(protocol)

    def draw(self, view: GameView | TaskView) -> None:
        if isinstance(view, TaskView):
            self._tasks.draw(view)
            return
        with self._canvas as canvas:
            for name, ((x, y), align) in self._names.items():
                colour = WALL_COLOURS[name] if name in view.walls.values() else DIM
                canvas.text(name, x, y, 0.034, colour, bold=True, align=align)
            self._meters(view)
            self._standing(view)
            gl.glDepthMask(gl.GL_TRUE)
            gl.glClear(gl.GL_DEPTH_BUFFER_BIT)
            self._stage.draw(view)
            with self._preview.looking():
                gl.glTranslatef(1.5, 1.5, 1)
                gl.glRotatef(20 + 12 * math.sin(view.time), 0, 0, 1)
                draw_lit(piece_mesh(SHAPES[view.next], PIECE_COLOURS[view.next]))
            self._announce(view)

    def _warm_up(self, protocol: Settings) -> None:
        """Texts are rendered and shaders compiled on first use, which would cost frames."""
        game = Game(protocol.game.chosen, (), np.random.default_rng(0), lambda event: None)
        game.advance(0)
        shares = {} if self._keyboard else dict.fromkeys([*OWN_WALL, IDLE], 0.0)
        well = game.well.adding(frozenset((x, y, 0) for x, y in game.well.gaps(0)))
        view = replace(view_of(game, protocol.play.duration, shares), well=well, landed=game.piece, dealt=0)
        for axis, interlude in zip(AXES, INTERLUDE, strict=True):
            self.draw(replace(view, axis=axis, interlude=interlude, piece=frozenset()))
        self.draw(view)

    def _meters(self, view: GameView) -> None:
        """A card for each signal: what it does now, how strongly it is heard, and a flash when it acts."""
        rows = [(label, wall, WALL_COLOURS[wall]) for label, wall in view.walls.items()]
        rows += [(IDLE, "", MUTED)] if IDLE in view.shares else []
        rows += [(TURN, "Turn", WHITE), (NEXT_AXIS, "Axis", WHITE)]
        rows += [(DROP, "Drop", WHITE)] if self._keyboard else []
        keys = {TURN: "Z", NEXT_AXIS: "X", DROP: "Space"}
        ease = 1 - math.exp(-max(view.time - self._time, 0) / 0.12)
        self._time, canvas = view.time, self._canvas
        left, right = -SIDE - CARD / 2 + 0.015, -SIDE + CARD / 2 - 0.015
        canvas.text("KEYS" if self._keyboard else "SIGNALS", left, 0.375, LABEL_SIZE, MUTED, align="left")
        for number, (label, effect, colour) in enumerate(rows):
            y = 0.3 - number * ROW
            canvas.sprite(self._cards[0.075], -SIDE, y, tint=mixed(PANEL, colour, 0.45 * glow(view, label)))
            if label in view.shares:
                share = self._shares.get(label, 0.0)
                share = self._shares[label] = share + (view.shares[label] - share) * ease
                canvas.box(-SIDE, y - 0.017, right - left, 0.012, LINE)
                canvas.box(
                    left + share * (right - left) / 2, y - 0.017, share * (right - left), 0.012, colour
                )
                y += 0.014
            name = label.replace("_", " ").capitalize()
            if self._keyboard:
                name = KEY_NAMES.get(effect) or keys[label]
            canvas.text(name, left, y, LABEL_SIZE, align="left")
            canvas.text(effect, right, y, 0.019, colour, bold=True, align="right")

    def _standing(self, view: GameView) -> None:
        canvas, seconds = self._canvas, math.ceil(view.time_left)
        for title, y, high in (("SCORE", 0.32, 0.15), ("TIME", 0.16, 0.15), ("NEXT", -0.04, 0.23)):
            canvas.sprite(self._cards[high], SIDE, y, tint=PANEL)
            canvas.text(title, SIDE, y + high / 2 - 0.03, LABEL_SIZE, MUTED)
        canvas.text(str(view.score), SIDE, 0.3, 0.08, CUE, bold=True)
        canvas.text(f"{seconds // 60}:{seconds % 60:02}", SIDE, 0.14, 0.06, WHITE if seconds > 10 else BAD)
        canvas.sprite(self._cards[0.15], SIDE, -0.24, tint=PANEL)
        canvas.text("TURNS ABOUT", SIDE, -0.195, LABEL_SIZE, MUTED)
        for number, axis in enumerate(AXES):
            chosen = axis == view.axis
            canvas.text(axis, SIDE + (number - 1) * 0.06, -0.26, 0.05, WHITE if chosen else LINE, bold=chosen)

    def _announce(self, view: GameView) -> None:
        if view.piece:
            return
        if view.interlude == "clear":
            points = f"+{len(view.well.full_layers())}"
            self._canvas.text(points, 0, 0.1 + 0.12 * math.sqrt(view.progress), 0.16, WHITE, bold=True)
        elif view.interlude == "game_over":
            self._canvas.sprite(self._banner, 0, 0, tint=PANEL, opacity=0.92)
            self._canvas.text("The well is full", 0, 0, 0.055, bold=True)
