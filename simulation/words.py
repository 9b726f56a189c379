"""The virtual participant at the word game."""

from typing import Any

from ..protocols.events import IDLE, Event
from ..protocols.letters import Board, dictionary
from .moving import MovingMind

SEEING = 0.15  # seconds from a drop until anything comes of it
MOMENT = (0.4, 0.6)  # when it moves, as shares of a row's time: late enough to prepare, and in time to count


class WordsMind(MovingMind):
    """Looks at the board as the letter enters each row, and moves once if it is not where it should be."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        game = self.protocol.model_dump()["game"]
        self._known, self._fall = dictionary(game["language"]), game["fall"]
        self._watching = False
        self._seen: tuple[str, int] | None = None  # the board, and the letter's row

    def see(self, event: Event) -> None:
        if event.trial_type == "trial":
            self._watching = event.label == IDLE
        elif event.trial_type == "letter" and not self._watching:
            board, column, row = (event.extra[key] for key in ("board", "column", "row"))
            if self._seen != (board, row) and event.onset > self.moved:
                self._seen = board, row
                if Board.parse(board).best_column(event.label or "", column, row, self._known) != column:
                    self.move(event.onset + self._fall * self.rng.uniform(*MOMENT), event.onset + SEEING)


MIND = WordsMind
