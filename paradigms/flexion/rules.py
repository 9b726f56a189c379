"""Blocks of cued flexions, and runs of ball counting. In play, each detection shows as a ring."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...protocols.events import IDLE, Event, of_type
from ...protocols.movement import MOVEMENT
from ..rules import Frames, Message, Part, Rules
from .settings import LEAD, Settings

CHOICES = (MOVEMENT, IDLE)
FEEDBACK = 0.6  # seconds that a detection shows
FLIGHT = (2.0, 4.0)  # seconds from one bounce to the next
COUNTING = "Count silently how often the ball bounces off an edge.\nKeep your hands still."


@dataclass(frozen=True)
class View:
    cue: bool = False
    ball: tuple[float, float] | None = None  # each from -1 to 1, edge to edge
    detected: bool = False
    progress: float = 0.0


class FlexionRules(Rules[Settings]):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._detected = -math.inf
        self._bounces = 0

    def parts(self) -> Iterator[Part]:
        plan = self.protocol.calibration if self.mode == "calibrate" else self.protocol.play
        order, was_moving = list(plan.order()), False
        for block, moving in enumerate(order, 1):
            if block > 1 and plan.rest:
                yield partial(self.rest, plan.rest, f"{block - 1} of {len(order)} runs done")
            if moving:
                if not was_moving:
                    yield partial(self.instruct, "Finger flexion", self._instruction())
                for number, seconds in enumerate(self.rng.uniform(*self.protocol.cue.interval, plan.trials)):
                    yield partial(self._flex, float(seconds), block, number / plan.trials)
            else:
                yield partial(self.instruct, "Count the bounces", COUNTING)
                yield partial(self._count, plan.idle_duration, block, self.rng.spawn(1)[0])
                yield self._tell_count
            was_moving = moving
        yield partial(self.hold, Message("Thank you", "That was the last run."), 1.5)

    def _instruction(self) -> str:
        switch = self.protocol.switch
        verb = "try to flex" if switch.source == "none" else "flex"
        lines = [
            f"When the white circle appears, wait {self.protocol.cue.delay:g} s.",
            f"Then {verb} your right index finger once, briskly.",
            f"Each flexion should press the {switch.key.upper()} key." * (switch.source == "key"),
            "Try not to blink around a movement.",
            "A blue ring shows whenever a movement is detected." * (self.mode == "play"),
        ]
        return "\n".join(filter(None, lines))

    def _flex(self, seconds: float, block: int, progress: float) -> Frames:
        cue, view, end = self.protocol.cue, View(progress=progress), self.frame.time + seconds
        trial = self.begin_trial(MOVEMENT, CHOICES, round(seconds, 6), block=block)
        yield from self._until(self.frame.time + LEAD, view)
        self.emit(Event("cue", duration=cue.duration, trial=trial, label=MOVEMENT))
        gone, due = self.frame.time + cue.duration, self.frame.time + cue.delay
        assumed = self.protocol.switch.source == "none"
        while True:
            if assumed and not self.before(due):
                self.emit(Event("response", trial=trial, label=MOVEMENT))
                assumed = False
            yield self._with_feedback(replace(view, cue=self.before(gone)))
            if not self.before(end):
                break
        self.end_trial()

    def _count(self, seconds: float, block: int, rng: np.random.Generator) -> Frames:
        """The ball flies straight from edge to edge."""
        trial, start = self.begin_trial(IDLE, CHOICES, seconds, block=block), self.frame.time
        self._bounces, source, left = 0, np.zeros(2), start
        target, lands = _next_edge(source, rng), start + rng.uniform(*FLIGHT)
        while self.before(start + seconds):
            if not self.before(lands):
                self.emit(Event("bounce", trial=trial))
                self._bounces, source, left = self._bounces + 1, target, self.frame.time
                target, lands = _next_edge(source, rng), left + rng.uniform(*FLIGHT)
            x, y = source + (target - source) * (self.frame.time - left) / (lands - left)
            yield self._with_feedback(View(ball=(float(x), float(y))))
        self.end_trial()

    def _tell_count(self) -> Frames:
        self.emit(Event("instruction", extra={"text": (title := f"Bounces: {self._bounces}")}))
        yield from self.hold(Message(title, "Did you count as many?"), 3.0)

    def _until(self, end: float, view: View) -> Frames:
        while self.before(end):
            yield self._with_feedback(view)

    def _with_feedback(self, view: View) -> View:
        if any(event.label == MOVEMENT for event in of_type(self.frame.decisions, "decision")):
            self.emit(Event("feedback", duration=FEEDBACK, label=MOVEMENT))
            self._detected = self.frame.time
        return replace(view, detected=self.before(self._detected + FEEDBACK))


def _next_edge(source: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A point on another edge, away from the corners, and far enough for a flight to be seen."""
    while True:
        target = rng.permutation([rng.choice([-1.0, 1.0]), rng.uniform(-0.8, 0.8)])
        if not (target == source).any() and np.linalg.norm(target - source) >= 1:
            return target


RULES = FlexionRules
