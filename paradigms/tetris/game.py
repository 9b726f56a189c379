"""The game itself: commands and seconds go in, and events come out."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...protocols.events import Event
from .controls import DROP, NEXT_AXIS, TURN, WALLS, Controls
from .levels import Level, bag, fitting
from .pieces import SHAPES, Cells, spell
from .speed import Speed
from .well import Well

INTERLUDE = {"land": 0.4, "clear": 1.4, "game_over": 3.0}  # seconds from each to the next piece
SCAN = 4.5  # seconds without a move, after which a scanning axis of movement changes
PATIENCE = 8.0  # seconds of rest since a move, for each axis of movement, before an assisted piece hurries
HURRY, DROPPING = 2.0, 25.0  # layers a second
CREDIT = 3  # the dealer assists on credit: a well-placed piece earns one, up to this, and any other costs one

_landing = lru_cache(maxsize=1)(Well.landing)  # asked for on every frame


class Game:
    def __init__(
        self, level: Level, classes: Sequence[str], rng: np.random.Generator, emit: Callable[[Event], object]
    ) -> None:
        self.level, self._emit = level, emit
        self.controls = Controls(classes)
        self.well = Well(*level.well)
        self.time = 0.0  # seconds played
        self.score = self.games_lost = self.dealt = self.turns = 0
        self._bag = bag(level.pieces, rng)
        self.name = self.next = next(self._bag)
        self.piece: Cells = frozenset()  # empty between pieces
        self.sunk = 0.0  # how far the piece is on its way to the layer below
        self.landed: Cells = frozenset()  # the last piece, where it came to rest
        self.interlude, self.interlude_began = "land", -INTERLUDE["land"]
        self.heard: dict[str, float] = {}  # when each command last came
        self._speeds = Speed(), Speed()
        self._fall = level.fall
        self._moved = self._scanned = self._rested = 0.0
        self._credit = 1

    @property
    def progress(self) -> float:
        """Of the interlude between two pieces, from 0 to 1."""
        return min((self.time - self.interlude_began) / INTERLUDE[self.interlude], 1)

    @property
    def shadow(self) -> Cells:
        return self.piece and _landing(self.well, self.piece)

    def command(self, label: str, *, stepwise: bool = False) -> None:
        """Act on a signal. `stepwise` moves by exactly one cell, past the speed automaton."""
        wall = self.controls.walls.get(label)
        effect = wall or {TURN: "turn", NEXT_AXIS: "axis", DROP: "drop"}.get(label)
        if not effect:
            return
        self.heard[label] = self.time
        self._event("command", label, effect=effect if self.piece else "none")
        if not self.piece:
            return
        if wall and stepwise:
            self._take(self.well.move(self.piece, *WALLS[wall]))
        elif wall:
            dx, dy = WALLS[wall]
            self._speeds[bool(dy)].command(dx + dy)
        elif label == TURN:
            self.turns += self._take(self.well.turn(self.piece, self.controls.axis))
        elif label == NEXT_AXIS:
            self.controls.next_axis()
            self._stirred()
            self._show_controls()
        else:
            self._fall = DROPPING

    def advance(self, seconds: float, *, resting: bool = True) -> None:
        """A player who is not `resting` is still trying, and is not hurried."""
        if not self.piece and self.progress >= 1:
            self._deal()
        self.time += seconds
        if not self.piece:
            return
        self._rested += seconds * resting
        self._glide(seconds)
        self._wait()
        self.sunk += self._fall * seconds
        while self.piece and self.sunk >= 1:
            self.sunk -= 1
            if lower := self.well.move(self.piece, 0, 0, -1):
                self.piece = lower
            else:
                self._land()

    def _glide(self, seconds: float) -> None:
        for speed, (x, y) in zip(self._speeds, ((1, 0), (0, 1)), strict=True):
            cells = speed.advance(seconds)
            sign = 1 if cells > 0 else -1
            for _ in range(abs(cells)):
                if not self._take(self.well.move(self.piece, sign * x, sign * y)):
                    speed.stop()

    def _wait(self) -> None:
        """What happens to a piece that is left where it is. None of it depends on where that is."""
        if self.controls.scanning and self.time - max(self._moved, self._scanned) >= SCAN:
            self._scanned = self.time
            self.controls.next_layout()
            self._show_controls()
        patience = PATIENCE * (len(self.controls.layouts) if self.controls.scanning else 1)
        if self.level.assist and self._fall < HURRY and self._rested >= patience:
            self._fall = HURRY
            self._event("assist", "hurry")

    def _take(self, cells: Cells | None) -> bool:
        if cells is None or cells == self.piece:
            return cells is not None
        self.piece = cells
        self._stirred()
        self._event("move", cells=spell(cells))
        return True

    def _stirred(self) -> None:
        self._moved, self._rested, self._fall = self.time, 0.0, self.level.fall

    def _deal(self) -> None:
        self.well = Well(*self.level.well) if self.interlude == "game_over" else self.well.cleared()
        announced, self.next = self.next, next(self._bag)
        self.name, pose = announced, SHAPES[announced]
        if self.level.assist and self._credit:
            self.name, pose = fitting(self.well, announced, self.level.pieces)
            if pose != SHAPES[announced]:
                self._event("assist", "turn" if self.name == announced else "swap")
        self.piece, self.sunk = self.well.entering(pose), 0.0
        self.dealt += 1
        self._stirred()
        self.controls.reset()
        for speed in self._speeds:
            speed.stop()
        self._event("piece", self.name, cells=spell(self.piece), stack=self.well.spell(), next=self.next)
        self._show_controls()

    def _land(self) -> None:
        self.landed, self.piece = self.piece, frozenset()
        tidy = self.well.suits(self.landed)
        if self.level.assist and self._credit and (settled := self.well.settled(self.landed)) != self.landed:
            self.landed = settled
            self._event("assist", "settle")
        self._credit = min(self._credit + 1, CREDIT) if tidy else max(self._credit - 1, 0)
        self.well = self.well.adding(self.landed)
        layers = len(self.well.full_layers())
        self.interlude, self.interlude_began = "clear" if layers else "land", self.time
        self._event("land", self.name, cells=spell(self.landed), layers=layers)
        if layers:
            self.score += layers
            self._event("score", score=self.score)
        if self.well.cleared().overflows:
            self.interlude = "game_over"
            self.games_lost += 1
            self._event("game_over")

    def _show_controls(self) -> None:
        walls = self.controls.walls
        extra = {"walls": " ".join(walls.values()), "axis": self.controls.axis}
        self._emit(Event("controls", items=tuple(walls), extra=extra))

    def _event(self, trial_type: str, label: str | None = None, **extra: Any) -> None:
        self._emit(Event(trial_type, label=label, extra=extra))
