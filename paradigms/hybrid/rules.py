"""The hybrid paradigm's rules: blank, cross, an arrow while the buttons flash, and rest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...protocols.events import Event
from ..rules import DECISION_TIMEOUT, Frames, Message, Part, Rules
from .settings import BUTTONS, TASKS, Settings

INSTRUCTION = (
    "Arrow up: look at the top centre button, and count its flashes silently.\n"
    "Arrow right: ignore the buttons, and imagine moving your right hand.\n"
    "Sit still, and try to blink between arrows."
)


@dataclass(frozen=True)
class View:
    progress: float = 0.0  # through the run, 0 to 1
    cross: bool = False
    task: str | None = None  # what the arrow asks for
    lit: int | None = None  # the button that flashes
    answer: str | None = None  # what the decoder heard
    correct: bool = False


class HybridRules(Rules[Settings]):
    flashes = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._answer: Event | None = None  # the decision on the latest trial
        self._results: dict[int, bool] = {}  # whether each answered trial came out right

    def parts(self) -> Iterator[Part]:
        playing = self.mode == "play"
        plan = self.protocol.play if playing else self.protocol.calibration
        blocks = [self.rng.permutation(TASKS * plan.repeats).tolist() for _ in range(plan.blocks)]
        yield partial(self.instruct, "Button or hand" if playing else "Calibration", INSTRUCTION)
        for done, labels in enumerate(blocks):
            if done and plan.rest:
                yield partial(self.rest, plan.rest, f"{done} of {plan.blocks} blocks done")
            for position, label in enumerate(labels):
                view = View((done + position / len(labels)) / plan.blocks)
                yield partial(self._attempt, view, label, done + 1)
                yield partial(self._relax, view, label)
        score = f"{sum(self._results.values())} of {len(self._results)} answers were right."
        yield partial(self.hold, Message("Thank you", score if playing else "That was the last arrow."), 1.5)

    def _attempt(self, view: View, label: str, block: int) -> Frames:
        timing, flash = self.protocol.timing, self.protocol.flash
        self._answer = None
        if timing.blank:
            yield from self.hold(view, timing.blank)
        if timing.fixation:
            yield from self.hold(replace(view, cross=True), timing.fixation)
        view, start = replace(view, task=label), self.frame.time
        self.emit(Event("cue", trial=self.next_trial, label=label))
        trial = self.begin_trial(label, TASKS, timing.task, block=block, round_length=len(BUTTONS))
        on = max(round(flash.duration / self.period), 1) * self.period
        for done, button in enumerate(self._flash_order()):
            extra = {"round": done // len(BUTTONS) + 1}
            self.emit(
                Event("flash", duration=round(on, 6), trial=trial, items=(BUTTONS[button],), extra=extra)
            )
            yield from self.hold(replace(view, lit=button), on)
            # Counted from the trial's start, since 120 ms is no whole number of frames on most screens.
            while self.before(start + (done + 1) * flash.interval):
                yield view
        while self.before(start + timing.task):
            yield view
        self.end_trial()

    def _flash_order(self) -> list[int]:
        order: list[int] = []
        plan = self.protocol.play if self.mode == "play" else self.protocol.calibration
        while len(order) < plan.rounds * len(BUTTONS):
            shuffled = self.rng.permutation(len(BUTTONS)).tolist()
            if shuffled[:1] != order[-1:]:  # a button that flashed twice running would look like one flash
                order += shuffled
        return order

    def _relax(self, view: View, label: str) -> Frames:
        start, trial = self.frame.time, self.next_trial - 1
        while self.mode == "play" and not self._answer and self.before(start + DECISION_TIMEOUT):
            yield view
            self._answer = self.decision(trial)
        if (answer := self._answer) and answer.label in TASKS:
            self._results[trial] = answer.label == label
            self.emit(Event("feedback", trial=trial, label=answer.label))
            shown = replace(view, answer=answer.label, correct=self._results[trial])
            yield from self.hold(shown, self.protocol.timing.feedback)
        yield from self.hold(view, start + self.protocol.timing.rest - self.frame.time)


RULES = HybridRules
