"""What the keyboard, Morse and the menu share: the symbols chosen so far, and the copy task."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from ....protocols.events import Event
from ...palette import BAD, CUE, DIM, MUTED, WHITE, Colour
from ...rules import Frames, Message, Part
from ...sections import SPACE

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..stage import Stage

DELETE = "<"
NAMES = {SPACE: "Space", DELETE: "Delete"}
LEFT, WIDTH, SIZE = -0.5, 1.1, 0.042  # of the two lines at the top


def symbols_of(text: str) -> tuple[str, ...]:
    return tuple(text.upper().replace(" ", SPACE))


@dataclass(frozen=True)
class Page:
    goal: tuple[str, ...] = ()  # empty when the person chooses freely
    written: tuple[str, ...] = ()
    separator: str = ""

    @property
    def text(self) -> str:
        return self.separator.join(self.written)

    @property
    def right(self) -> int:
        """How many symbols come before the first mistake."""
        pairs = enumerate(zip(self.goal, self.written, strict=False))
        return next(
            (at for at, (one, other) in pairs if one != other), min(len(self.goal), len(self.written))
        )

    @property
    def wanted(self) -> str | None:
        """What the copy task needs next. A mistake has to be deleted first."""
        if self.right == len(self.goal):
            return None
        return DELETE if len(self.written) > self.right else self.goal[self.right]

    def after(self, symbol: str) -> "Page":
        return replace(self, written=self.written[:-1] if symbol == DELETE else (*self.written, symbol))


class Writer:
    """Repeats a subclass's `select` until the goal is copied or the time is up."""

    def __init__(self, rules: "FeedbackRules", page: Page, title: str, instruction: str) -> None:
        self.rules, self.page, self._instruction = rules, page, (title, instruction)
        self.seconds_left = rules.protocol.play.duration

    def select(self) -> Frames:
        """One step toward a symbol. A pause starts it again."""
        raise NotImplementedError

    def parts(self) -> Iterator[Part]:
        yield partial(self.rules.instruct, *self._instruction)
        while not (copied := self.page.goal and not self.page.wanted) and self.seconds_left > 0:
            yield self._timed
        self.rules.emit(Event("game_over"))
        yield partial(self.rules.hold, Message("Well done" if copied else "Time is up", self.page.text), 3.0)

    def offer(self, groups: Mapping[str, Sequence[str]], seconds: float, problem: str = "") -> None:
        """Record which symbols each task leads to, now that the screen shows it."""
        shown = {"groups": json.dumps(groups, ensure_ascii=False), "text": self.page.text, "problem": problem}
        extra = {column: value for column, value in shown.items() if value}
        self.rules.emit(Event("offer", duration=seconds, label=self.page.wanted, extra=extra))

    def write(self, symbol: str) -> None:
        self.page = self.page.after(symbol)
        self.rules.emit(Event("feedback", label=symbol, extra={"text": self.page.text}))

    def _timed(self) -> Frames:
        for view in self.select():
            shown = self.rules.frame.time
            yield view
            self.seconds_left -= self.rules.frame.time - shown


def draw_page(stage: "Stage", page: Page) -> None:
    """The goal with its next symbol marked, and under it what is written, with any mistake in red."""
    right = page.right if page.goal else len(page.written)
    spacing = 0.035 if page.separator else 0.004
    if page.goal:
        colours: list[Colour] = [MUTED] * len(page.goal)
        if page.wanted not in (None, DELETE):
            colours[right] = CUE
        stage.text("Copy", LEFT - 0.025, 0.44, 0.026, DIM, align="right")
        stage.run_of(list(zip(page.goal, colours, strict=True)), spacing, LEFT, 0.44, SIZE, WIDTH, right)
    written = [(symbol, WHITE if at < right else BAD) for at, symbol in enumerate(page.written)]
    stage.text("You", LEFT - 0.025, 0.375, 0.026, DIM, align="right")
    stage.run_of([*written, ("|", DIM)], spacing, LEFT, 0.375, SIZE, WIDTH, len(written))
