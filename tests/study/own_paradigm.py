"""A lab's own paradigm, which uses many of bciloop's names for other things."""

from bciloop.protocols.events import Event, end_of
from bciloop.protocols.settings import Protocol, RhythmDecoding


class Settings(Protocol):
    tasks: tuple[str, ...] = ("left_hand", "jump")
    calibration: int = 3
    play: bool = True
    flash: str = "often"
    scene: dict[str, int] = {"doors": 2}  # noqa: RUF012


MAZE = Settings(name="my maze", paradigm="lab.maze", decoder=RhythmDecoding())
TRIAL = Event("trial", 1.0, trial=1, label="left_hand", extra={"target": "door", "row": 2})
EVENTS = [
    TRIAL,
    Event("move", 1.5, label="{up}", extra={"heading": "north", "path": [[0, 1]], "is near (m)": True}),
    Event("door opened", 1.5, extra={"response_time": 0.4, "value": 3, "HED": "Mine", "stim_file": "a.png"}),
    Event("score", 2.0, extra={"score": 1.5}),
    end_of(TRIAL).at(3.0),
]
MARKERS = [(event.to_marker(number), event.onset) for number, event in enumerate(EVENTS, 1)]
