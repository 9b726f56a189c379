"""The virtual participant at flickering targets: it looks at one, and sees a little of its neighbours."""

from typing import Any

from ..protocols.events import IDLE, Event
from .mind import Mind
from .vision import Vision

LAPSES = 0.05  # the share of trials in which the gaze is elsewhere
ATTENTION = 0.3  # the standard deviation of the response's log, from trial to trial
NEIGHBOUR = 0.12  # of the full response


class FlickerMind(Mind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._vision = Vision(self.brain, self.rng.spawn(1)[0])
        self.brain.sources.append(self._vision)
        self._targets = {target.label: target for target in self.protocol.targets()}
        self._contrast, self._columns = 1.0, 8

    def see(self, event: Event) -> None:
        if event.trial_type == "trial":
            self._look(event.onset, event.label or IDLE)
        elif event.trial_type == "pause" or (event.trial_type == "end" and event.extra.get("of") == "trial"):
            self._vision.stop(event.onset)

    def _look(self, time: float, label: str) -> None:
        self._vision.stop(time)
        self.intend(time, label)
        if label not in self._targets or self.rng.random() < LAPSES:
            return
        gain = self.strength * self.rng.lognormal(0, ATTENTION)
        self._vision.show(self._targets[label], time, gain, self._contrast)
        for beside in self._neighbours(label):
            self._vision.show(self._targets[beside], time, NEIGHBOUR * gain, self._contrast)

    def _neighbours(self, label: str) -> list[str]:
        places = {name: divmod(index, self._columns) for index, name in enumerate(self._targets)}
        row, column = places[label]
        return [
            name for name, (down, across) in places.items() if abs(down - row) + abs(across - column) == 1
        ]


MIND = FlickerMind
