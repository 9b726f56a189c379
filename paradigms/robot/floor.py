"""The room on the screen, with the chair in it and its state in the corners."""

from itertools import pairwise

from PIL import Image

from ...protocols.room import DEPTH, FORWARD, LEFT, PLACES, RADIUS, REACH, RIGHT, STOP, SWITCH, WIDTH, Point
from ..drawing import Canvas
from ..palette import BAD, CUE, DIM, GOOD, LINE, MUTED, PANEL, WHITE
from .course import RoomView
from .pictures import WALL, paint_chair, paint_room
from .sections import RobotProtocol

AROUND = {FORWARD: (0.0, 0.405), LEFT: (-0.535, 0.0), RIGHT: (0.535, 0.0), SWITCH: (0.0, -0.405)}
HEADINGS = 120  # pictures of the chair
EDGE, UPPER, LOWER, LARGE, SMALL = 0.58, 0.435, 0.39, 0.036, 0.024
DOING = {STOP: "Standing", FORWARD: "Forward", LEFT: "Turning left", RIGHT: "Turning right"}
MOST_DOTS = 12


class Floor:
    """Draw inside `with canvas:`. A metre is `scale` stage heights."""

    def __init__(self, canvas: Canvas, protocol: RobotProtocol, scale: float = 0.098) -> None:
        self._canvas, self._scale, self._confirmations = canvas, scale, protocol.arming.confirmations
        self._room = canvas.fit(paint_room(), (WIDTH + 2 * WALL) * scale, 1)
        chair, side = paint_chair(), 2 * RADIUS * scale
        self._chairs = [
            canvas.fit(chair.rotate(360 * step / HEADINGS, Image.Resampling.BILINEAR), side, side)
            for step in range(HEADINGS)
        ]
        self._disc, self._rim = (
            canvas.rounded(side, side, radius=side / 2, line=line) for line in (None, 0.004)
        )
        side = 2 * REACH * scale
        self._glow, self._ring = (
            canvas.rounded(side, side, radius=side / 2, line=line) for line in (None, 0.005)
        )
        self._dot, self._speck = (canvas.rounded(side, side, radius=side / 2) for side in (0.018, 0.006))
        with canvas:  # so that no frame of the run has to prepare a text
            for goal in (None, *PLACES):
                for command in (*DOING, *PLACES):
                    self._draw_state(RoomView(None, goal=goal, command=command, armed=True))
            for flag in (False, True):
                self._draw_state(RoomView(None, assisted=True, helping=flag, blocked=flag))

    def at(self, point: Point) -> Point:
        return (point[0] - WIDTH / 2) * self._scale, (point[1] - DEPTH / 2) * self._scale

    def draw_room(self, opacity: float = 1) -> None:
        self._canvas.sprite(self._room, 0, 0, opacity=opacity)

    def draw(self, view: RoomView) -> None:
        self.draw_room()
        self.draw_marks(view)
        self.draw_chair(view)

    def draw_marks(self, view: RoomView) -> None:
        """The goal, the trail and the way ahead, and the words in the corners."""
        canvas, here = self._canvas, self.at(view.pose.point)
        if view.goal:
            canvas.sprite(self._glow, *self.at(PLACES[view.goal]), tint=CUE, opacity=0.16)
            canvas.sprite(self._ring, *self.at(PLACES[view.goal]), tint=CUE)
        for point in view.trail:
            canvas.sprite(self._speck, *self.at(point), tint=DIM)
        for start, end in pairwise([here, *map(self.at, view.way)]):
            canvas.beam(start, end, 0.003, GOOD)
        self._draw_state(view)

    def draw_chair(self, view: RoomView) -> None:
        canvas, here = self._canvas, self.at(view.pose.point)
        colour = BAD if view.blocked else GOOD if view.armed else DIM
        for metres in () if view.way else (0.5, 0.65, 0.8):
            canvas.sprite(self._speck, *self.at(view.pose.ahead(metres).point), tint=colour)
        canvas.sprite(self._disc, *here, tint=PANEL)
        canvas.sprite(self._chairs[round(view.pose.heading / 360 * HEADINGS) % HEADINGS], *here)
        canvas.sprite(self._rim, *here, tint=colour)

    def _draw_state(self, view: RoomView) -> None:
        canvas = self._canvas
        task = f"Go to the {view.goal}" if view.goal else "Now disarm the chair" if view.armed else "Done"
        canvas.text(task, -EDGE, UPPER, LARGE, CUE, bold=True, align="left")
        first = max(sum(result is not None for result in view.results) + 1 - MOST_DOTS, 0)
        for index, result in enumerate(view.results[first : first + MOST_DOTS]):
            colour = {True: GOOD, False: BAD, None: LINE}[result]
            canvas.sprite(self._dot, -EDGE + 0.009 + 0.026 * index, LOWER, tint=colour)
        if view.goal:
            x = -EDGE + 0.026 * min(len(view.results), MOST_DOTS) + 0.01
            canvas.text(f"{view.seconds_left} s", x, LOWER, SMALL, MUTED, align="left")

        state, colour = ("Armed", GOOD) if view.armed else ("Disarmed", MUTED)
        canvas.text(state, EDGE, UPPER, LARGE, colour, bold=True, align="right")
        doing = DOING.get(view.command, f"To the {view.command}") if view.armed else "Use the switch to arm"
        canvas.text(doing, EDGE, LOWER, SMALL, MUTED, align="right")

        help_ = "Help is steering" if view.helping else f"Help is {'on' if view.assisted else 'off'}"
        canvas.text(help_, -EDGE, -LOWER - 0.015, SMALL, WHITE if view.helping else MUTED, align="left")
        bumps = f"Collisions: {view.collisions}"
        canvas.text(bumps, EDGE, -LOWER - 0.015, SMALL, BAD if view.blocked else MUTED, align="right")
        for index in range(self._confirmations):
            across, down = divmod(index, 5)
            y = AROUND[SWITCH][1] + 0.026 * (down - (min(self._confirmations, 5) - 1) / 2)
            canvas.sprite(self._dot, 0.125 + 0.026 * across, y, tint=WHITE if index < view.presses else LINE)
