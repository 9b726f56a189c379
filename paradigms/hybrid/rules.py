"""The hybrid paradigm's rules: blank, cross, an arrow while the buttons flash, and rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...protocols.events import Event
from .. import flash_rules
from ..flash_rules import FlashRules
from ..rules import Frames, Message, Part
from .settings import BUTTONS, TASKS, Settings

INSTRUCTION = (
    "Arrow up: look at the top centre button, and count its flashes silently.\n"
    "Arrow right: ignore the buttons, and imagine moving your right hand.\n"
    "Sit still, and try to blink between arrows."
)


@dataclass(frozen=True)
class View(flash_rules.View):
    cross: bool = False
    task: str | None = None  # what the arrow asks for
    answer: str | None = None  # what the decoder heard


class HybridRules(FlashRules[Settings]):
    """The arrow is both the cue and the trial, so this flashes without `select`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._results: dict[int, bool] = {}  # whether each answered trial came out right

    def parts(self) -> Iterator[Part]:
        playing, plan = self.mode == "play", self.plan
        blocks = [self.rng.permutation(TASKS * plan.repeats).tolist() for _ in range(plan.blocks)]
        yield partial(self.instruct, "Button or hand" if playing else "Calibration", INSTRUCTION)
        for done, labels in enumerate(blocks):
            if done and plan.rest:
                yield partial(self.rest, plan.rest, f"{done} of {plan.blocks} blocks done")
            for position, label in enumerate(labels):
                view = View(BUTTONS, (done + position / len(labels)) / plan.blocks)
                yield partial(self._attempt, view, label, done + 1)
                yield partial(self._relax, view, label)
        score = f"{sum(self._results.values())} of {len(self._results)} answers were right."
        yield partial(self.hold, Message("Thank you", score if playing else "That was the last arrow."), 1.5)

    def darkness(self, onsets: Sequence[float]) -> Frames:
        """Counted from the first flash, since 120 ms is no whole number of frames on most screens."""
        while self.before(onsets[0] + len(onsets) * self.protocol.flash.interval):
            yield self.view

    def _attempt(self, view: View, label: str, block: int) -> Frames:
        timing, self.answer = self.protocol.timing, None
        if timing.blank:
            yield from self.hold(view, timing.blank)
        if timing.fixation:
            yield from self.hold(replace(view, cross=True), timing.fixation)
        self.view, end = replace(view, task=label), self.frame.time + timing.task
        self.emit(Event("cue", trial=self.next_trial, label=label))
        trial = self.begin_trial(label, TASKS, timing.task, block=block, round_length=len(BUTTONS))
        yield from self.flash(trial)
        while self.before(end):
            yield self.view
        self.end_trial()

    def _relax(self, view: View, label: str) -> Frames:
        self.view, start, trial = view, self.frame.time, self.next_trial - 1
        yield from self.await_answer(trial)
        if (answer := self.answer) and answer.label in TASKS:
            self._results[trial] = answer.label == label
            self.emit(Event("feedback", trial=trial, label=answer.label))
            shown = replace(view, answer=answer.label, wrong=answer.label != label)
            yield from self.hold(shown, self.protocol.timing.feedback)
        yield from self.hold(view, start + self.protocol.timing.rest - self.frame.time)


RULES = HybridRules
