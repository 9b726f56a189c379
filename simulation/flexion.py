"""The virtual participant at cued finger flexion."""

from typing import Any

from ..protocols.events import Event
from .moving import MovingMind

SEEING = 0.15  # seconds from a cue until anything comes of it
TIMING = 0.12  # the standard deviation of the log of a self-timed wait


class FlexionMind(MovingMind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._delay = self.protocol.model_dump()["cue"]["delay"]

    def see(self, event: Event) -> None:
        if event.trial_type == "cue":
            self.move(event.onset + self._delay * self.rng.lognormal(0, TIMING), event.onset + SEEING)


MIND = FlexionMind
