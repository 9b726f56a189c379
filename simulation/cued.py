"""The virtual participant at cued tasks: imagery and thought change its rhythms, and it blinks on purpose."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..protocols.events import IDLE, Event
from .mind import Mind
from .rhythms import AMPLITUDES, MOST_ERS, Rhythms
from .thoughts import Thoughts
from .writing import Writer

# What imagery does to mu (first row) and beta at C3, C4, Cz, C5 and C6. The imagined part's own area
# desynchronises (negative), and the areas around it synchronise.
EFFECTS = {
    "left_hand": [[-0.25, -1.0, 0.2, 0.0, 0.0], [-0.2, -0.7, 0.1, 0.0, 0.0]],
    "right_hand": [[-1.0, -0.25, 0.2, 0.0, 0.0], [-0.7, -0.2, 0.1, 0.0, 0.0]],
    "feet": [[0.25, 0.25, -0.8, 0.0, 0.0], [0.1, 0.1, -0.9, 0.0, 0.0]],
    "tongue": [[0.35, 0.35, 0.2, -0.8, -0.8], [0.1, 0.1, 0.1, -0.6, -0.6]],
    "head": [[-0.45, -0.45, -0.4, 0.1, 0.1], [-0.4, -0.4, -0.3, 0.0, 0.0]],
    "face": [[-0.3, -0.3, 0.3, -0.9, -0.9], [-0.3, -0.3, 0.1, -0.5, -0.5]],
}
DEPTH = 0.55  # log amplitude for an effect of 1, at strength 1
REBOUND = 0.8  # of beta above its resting level, as a share of how far it had fallen
LAPSES = 0.04  # the share of attempts that come to nothing
BLINKS = {"blink": 1, "double_blink": 2}
FIRM_BLINK = 260.0  # microvolts, about twice a blink that means nothing
ELECTRODE_GAIN = 0.06  # standard deviation of the log, from run to run


class ImageryMind(Mind):
    """Does what each trial asks. A game's mind adds its own play, through `imagine`."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        noise, gains = self.rng.spawn(2)
        self._rhythms = Rhythms(self.brain, noise)
        self.brain.sources.append(self._rhythms)
        self.brain.gains = gains.lognormal(0, ELECTRODE_GAIN, self.brain.gains.shape)
        self.classes: tuple[str, ...] = ()  # those that it has been told the decoder knows
        self.meaning = IDLE
        self._effect = np.zeros_like(AMPLITUDES)
        self._since = self.brain.start  # when that effect began
        self._reaction = self.brain.head.trait("reaction").uniform(0.28, 0.4)
        self._thoughts: Thoughts | None = None
        self._prepare_for(self.protocol.model_dump().get("calibration", {}).get("tasks", ()))

    def see(self, event: Event) -> None:
        if event.trial_type == "start":
            self.classes = tuple(str(event.extra.get("classes", "")).split())
            self._prepare_for(self.classes)
        elif event.trial_type == "trial" and event.label:
            self.imagine(event.onset, event.label)
        elif event.trial_type == "pause" or (event.trial_type == "end" and event.extra.get("of") == "trial"):
            self.imagine(event.onset, IDLE)

    def imagine(self, time: float, label: str) -> None:
        """Mean `label` from `time` until the next call. The EEG follows after a reaction time.

        A blink is made once for each call, and ends any imagery.
        """
        if label == self.meaning and label not in BLINKS:
            return
        self.meaning = label
        self.intend(time, label)
        onset = max(time + self._reaction * self.rng.lognormal(0, 0.2), self._since)
        self._release(onset)
        if label in BLINKS:
            for _ in range(BLINKS[label]):
                self.blink(onset, FIRM_BLINK * min(self.strength, 1))
                onset += self.rng.uniform(0.3, 0.42)
        elif label != IDLE:
            effort = self.rng.lognormal(0, 0.25) * (self.rng.random() > LAPSES)
            effect = self._effect_of(label) * self.rng.lognormal(0, 0.15, AMPLITUDES.shape)
            self._effect = np.minimum(DEPTH * self.strength * effort * effect, MOST_ERS)
            self._rhythms.change(onset, self.rng.uniform(0.3, 0.6), self._effect)
            if self._thoughts and label not in EFFECTS:
                self._thoughts.begin(onset, label, self.strength * effort)

    def _prepare_for(self, labels: Iterable[str]) -> None:
        """The rest of the cortex is simulated only where a task needs it."""
        if not self._thoughts and set(labels) - {*EFFECTS, *BLINKS, IDLE}:
            self._thoughts = Thoughts(self.brain, self.rng.spawn(1)[0])

    def _effect_of(self, label: str) -> np.ndarray:
        """People differ in how well each task works. A task that is no movement has little effect here."""
        person = self.brain.head.trait(f"imagery of {label}")
        effect = np.array(EFFECTS[label]) if label in EFFECTS else person.normal(0, 0.1, AMPLITUDES.shape)
        return effect * person.lognormal(0, 0.08)

    def _release(self, onset: float) -> None:
        """The rhythms return to rest, and beta overshoots where it had been held down."""
        if self._thoughts:
            self._thoughts.end(onset)
        if self._effect.any():
            self._rhythms.change(onset, 0.6, -self._effect)
            rebound = np.minimum(REBOUND * min(onset - self._since, 1) * -self._effect, MOST_ERS).clip(0)
            rebound[0] = 0
            self._rhythms.change(onset + 0.2, 0.4, rebound)
            self._rhythms.change(onset + 0.8, 0.8, -rebound)
        self._effect, self._since = np.zeros_like(AMPLITUDES), onset


class CuedMind(ImageryMind):
    """Also writes, and plays the Screen Game: it works on the lowest column, rests, and looks again."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._counts: Counter[str | None] = Counter()
        self._next_look = math.inf
        self._writer = Writer(self.protocol.participant.text, self.rng)
        self._scanning = bool(self.protocol.decoder.options().get("self_paced"))
        self._plan: str | None = None  # the task for the latest offer

    def see(self, event: Event) -> None:
        super().see(event)
        if event.trial_type == "offer":
            if self._plan is None:
                self.intend(event.onset, IDLE)
            self._plan = self._writer.task_for(event, scanning=self._scanning)
            if self._scanning:
                self.imagine(event.onset, self._plan)
        elif event.trial_type == "trial" and self._plan and not event.label:
            self.imagine(event.onset, self._plan)
        elif event.trial_type == "feedback":
            self._writer.see_result()
        elif event.trial_type == "command" and self._plan:
            self.imagine(event.onset, IDLE)
        elif event.trial_type == "command":
            self._counts[event.label] += 1
        elif event.trial_type == "score" and self._next_look == math.inf:
            self._next_look = event.onset + 1
        elif event.trial_type in ("pause", "game_over"):
            self._next_look = math.inf
            self.imagine(event.onset, IDLE)

    def live(self, until: float) -> None:
        while self._next_look < until:
            if self.meaning == IDLE:
                commands = [label for label in self.classes if label != IDLE]
                label = min(commands, key=lambda label: self._counts[label] + self.rng.random())
                seconds = self.rng.uniform(4, 7)
            else:
                label, seconds = IDLE, self.rng.uniform(2, 3)
            self.imagine(self._next_look, label)
            self._next_look += seconds
        super().live(until)


MIND = CuedMind
