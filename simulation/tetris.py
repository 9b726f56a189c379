"""The virtual participant at 3D Tetris: it picks a place for each piece, and steers by imagery and blinks."""

import math
from typing import Any

from ..protocols.events import IDLE, Event
from .cued import BLINKS, ImageryMind
from .placing import Cells, Plan, corner, plan

GLANCE = 0.1  # seconds between looks at the screen
THINKING = 0.4  # seconds to choose a place for a new piece, on top of the reaction time
BLINK_WAIT = 2.0  # seconds to wait for a blink's effect
FAILED_BLINKS = 3  # in a row, after which the player does without them
NUDGE, AFTER_NUDGE = 2.5, 1.0  # seconds of imagery for one careful step, and of waiting for it


class Player:
    """Knows what the events show, and says what it wants to do about it."""

    def __init__(self) -> None:
        self._piece: Cells = frozenset()
        self._stack: Cells = frozenset()
        self._size = 0, 0
        self._labels: dict[str, str] = {}  # the class that leads to each wall
        self._axis = "Z"
        self._plan: Plan | None = None
        self._busy_until = 0.0
        self._unanswered = 0  # blinks
        self._nudge_ends, self._nudge = math.inf, NUDGE

    def see(self, event: Event) -> None:
        kind, extra = event.trial_type, event.extra
        if kind == "piece":
            layers = [layer.split("/") for layer in extra["stack"].split()]
            self._size = len(layers[0][0]), len(layers[0])
            self._stack = frozenset(
                (x, y, z)
                for z, rows in enumerate(layers)
                for y, row in enumerate(rows)
                for x, mark in enumerate(row)
                if mark == "#"
            )
            self._busy_until = event.onset + THINKING
        if kind in ("piece", "move"):
            cells = (map(int, cell.split(",")) for cell in extra["cells"].split())
            self._piece = frozenset((x, y, z) for x, y, z in cells)
            self._plan, self._nudge_ends, self._nudge = None, math.inf, NUDGE
        elif kind == "controls":
            self._labels = dict(zip(extra["walls"].split(), event.items, strict=True))
            self._axis, self._plan = extra["axis"], None
        elif kind == "land":
            self._piece = frozenset()
        elif kind == "command" and event.label in BLINKS:
            self._unanswered, self._busy_until = 0, event.onset + THINKING

    def wish(self, time: float) -> str:
        """A class, rest or a blink. It gives each blink once."""
        if not self._piece or time < self._busy_until:
            return IDLE
        blinking = self._unanswered < FAILED_BLINKS
        self._plan = self._plan or plan(self._piece, self._axis, self._stack, *self._size, blinking=blinking)
        if self._plan.blinks:
            return self._blink(time, self._plan.blinks[0])
        x, y, _ = corner(self._piece)
        ways = {
            "Left": self._plan.x - x,
            "Right": x - self._plan.x,
            "Foot": self._plan.y - y,
            "Tongue": y - self._plan.y,
        }
        needed = [wall for wall, steps in ways.items() if steps > 0]
        if wall := next((wall for wall in needed if wall in self._labels), None):
            careful = ways[wall] == 1 and self._room(wall) > 1
            return IDLE if careful and self._nudged(time) else self._labels[wall]
        return self._blink(time, "double_blink") if needed and blinking else IDLE

    def _blink(self, time: float, label: str) -> str:
        self._busy_until, self._plan = time + BLINK_WAIT, None
        self._unanswered += 1
        return label

    def _room(self, wall: str) -> int:
        xs, ys, _ = zip(*self._piece, strict=True)
        far = {"Left": self._size[0] - 1 - max(xs), "Foot": self._size[1] - 1 - max(ys)}
        return {**far, "Right": min(xs), "Tongue": min(ys)}[wall]

    def _nudged(self, time: float) -> bool:
        """Commands lag, so one step takes a short effort and a wait; a longer one if nothing came of it."""
        self._nudge_ends = min(self._nudge_ends, time + self._nudge)
        if time < self._nudge_ends:
            return False
        self._busy_until, self._nudge_ends, self._nudge = time + AFTER_NUDGE, math.inf, self._nudge + 1
        return True


class TetrisMind(ImageryMind):
    RETRY = 6.0  # seconds of imagery without effect, after which it lets go and tries afresh

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._player = Player()
        self._next_look = math.inf
        self._began = 0.0  # when it last changed its mind or saw the piece move

    def see(self, event: Event) -> None:
        super().see(event)
        self._player.see(event)
        if event.trial_type == "score":
            self._next_look = min(self._next_look, event.onset)
        elif event.trial_type == "pause":
            self._next_look = math.inf
        elif event.trial_type == "move":
            self._began = event.onset

    def live(self, until: float) -> None:
        while (time := self._next_look) < until:
            wish = self._player.wish(time)
            if wish == self.meaning and time > self._began + self.RETRY:
                wish = IDLE
            if wish != self.meaning or wish in BLINKS:
                self.imagine(time, wish)
                self._began = time
            self._next_look += 1.2 if wish in BLINKS else GLANCE
        super().live(until)


MIND = TetrisMind
