"""What the game shows on one frame."""

from collections.abc import Mapping
from dataclasses import dataclass

from .pieces import Cells
from .well import Well


@dataclass(frozen=True)
class GameView:
    time: float  # seconds played
    time_left: float
    score: int
    well: Well
    name: str  # of the falling piece
    next: str
    piece: Cells  # empty between pieces
    sunk: float  # how far below its cells to draw it
    shadow: Cells
    dealt: int  # pieces so far
    turns: int  # quarter turns so far
    axis: str  # of rotation
    landed: Cells
    interlude: str  # between pieces: "land", "clear" or "game_over"
    progress: float  # of the interlude, from 0 to 1
    walls: Mapping[str, str]  # where each class leads
    shares: Mapping[str, float]  # what the decoder hears
    heard: Mapping[str, float]  # when each command last came
