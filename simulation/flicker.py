"""The virtual participant at flickering targets: it looks at one, and sees a little of its neighbours."""

import math
from typing import Any

from ..protocols.events import IDLE, Event
from .mind import Mind
from .speller import BACKSPACE, SPACE, with_keys
from .vision import Vision

LAPSES = 0.05  # the share of trials in which the gaze is elsewhere
ATTENTION = 0.3  # the standard deviation of the response's log, from trial to trial
NEIGHBOUR = 0.12  # of the full response, from a key that is one step away
SHIFT = 0.5  # seconds to find the next key while the flicker goes on


class FlickerMind(Mind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._vision = Vision(self.brain, self.rng.spawn(1)[0])
        self.brain.sources.append(self._vision)
        shown = self.protocol.model_dump()
        self._targets = {target.label: target for target in self.protocol.targets()}
        self._contrast = shown["flicker"]["contrast"]
        self._places = {
            label: (down, across)
            for down, row in enumerate(shown["keys"]["rows"])
            for across, label in enumerate(row.split())
            if label in self._targets or label == IDLE
        }
        self._writes = all(len(label) == 1 or label == BACKSPACE for label in self._targets)
        text = self.protocol.participant.text
        items = f"{text} ".replace(" ", SPACE) if self._writes else text.split()
        self._message = with_keys(items, self._places)
        self._typed: list[str] = []
        self._cues = 0
        self._wanted = IDLE
        self._onset: float | None = None  # of the flicker, while it lasts

    def see(self, event: Event) -> None:
        if event.trial_type == "cue":
            self.look_at(event.onset, event.label or self._next_key())
            self._cues += 1
        elif event.trial_type == "trial":
            self._onset = event.onset
            self._look(event.onset)
        elif event.trial_type == "feedback":
            self._typed = list(str(event.extra.get("text", "")))
        elif event.trial_type == "pause" or (event.trial_type == "end" and event.extra.get("of") == "trial"):
            self._onset = None
            self._vision.stop(event.onset)

    def look_at(self, time: float, label: str) -> None:
        """Mean that key from `time` on. The gaze takes a moment to get there."""
        self._wanted = label
        self.intend(time, label)
        self._look(time + SHIFT * self.rng.lognormal(0, 0.2))

    def _next_key(self) -> str:
        """In free play: the message over and over, erasing mistakes; any key if the keys cannot give it."""
        if not self._message:
            return str(self.rng.choice(list(self._places)))
        if not self._writes:
            return self._message[self._cues % len(self._message)]
        wanted = self._message * (len(self._typed) // len(self._message) + 1)
        if BACKSPACE in self._targets and wanted[: len(self._typed)] != self._typed:
            return BACKSPACE
        return wanted[len(self._typed)]

    def _look(self, time: float) -> None:
        if self._onset is None:
            return
        self._vision.stop(time)
        if self._wanted not in self._targets or self.rng.random() < LAPSES:
            return
        gain = self.strength * self.rng.lognormal(0, ATTENTION)
        for label, target in self._targets.items():
            if (steps := math.dist(self._places[label], self._places[self._wanted])) < 1.5:
                share = NEIGHBOUR / steps**2 if steps else 1
                self._vision.show(target, self._onset, time, share * gain, self._contrast)


MIND = FlickerMind
