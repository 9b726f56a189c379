"""Picking a destination: the places and the switch flash in turn, also while the chair drives."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ...protocols.events import IDLE, Event
from ...protocols.room import PLACES, SWITCH
from ..robot.course import Course, Outing
from ..rules import Frames, Message, Part
from ..speller.groups import Group, shuffled_rounds
from ..speller.trials import FlashRules, View
from ..speller.writer import AWAY, PRESENT
from .settings import Settings

LABELS = (*PLACES, SWITCH)
COUNT = "count silently each time it flashes"
HOW = (
    f"To choose something, look at it, and {COUNT}.\n"
    "Choose the switch until the chair is armed, and then a place.\n"
    "Keep choosing the place, or the chair stops. The switch stops it too."
)


class DestinationRules(FlashRules[Settings]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.view, self.groups = View(LABELS), [(cell,) for cell in range(len(LABELS))]
        self._away = True

    def parts(self) -> Iterator[Part]:
        outing = Outing(self, {label: label for label in LABELS}, self._choosing, HOW)
        yield from self._calibration() if self.mode == "calibrate" else outing.parts()
        yield partial(self.hold, Message("Thank you", outing.summary or "That was the last trial."), 1.5)

    def _calibration(self) -> Iterator[Part]:
        plan = self.protocol.calibration
        advice = "Sit still, and try to blink between trials."
        yield partial(self.instruct, "Calibration", f"Look at the framed key, and {COUNT}.\n{advice}")
        orders = [self.rng.permutation(LABELS).tolist() for _ in range(plan.blocks)]
        for block, order in enumerate(orders):
            if block and plan.rest:
                yield partial(self.rest, plan.rest, f"{block} of {plan.blocks} blocks done")
            for position, label in enumerate(order):
                self.view = replace(self.view, progress=(block + position / len(order)) / plan.blocks)
                yield partial(self._select, label, plan.rounds, block + 1)
        yield partial(self.hold, self.view, 1.0)  # the response to the last flash is still to come

    def _choosing(self, course: Course) -> Frames:
        self._flashed_until = None
        while not course.over:
            yield from self._select(None, self.protocol.play.rounds, 1)
            answer = self._answer
            self._away = not answer or answer.label == IDLE
            if answer and answer.label in LABELS:
                self.emit(Event("feedback", trial=answer.trial, label=answer.label))
                chosen = replace(self.view, chosen=LABELS.index(answer.label))
                yield from self.hold(chosen, self.protocol.timing.feedback)

    def _rounds(self) -> Iterator[list[Group]]:
        return shuffled_rounds(self.groups, self.rng, gap=2)

    def _offer(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        """In play a trial may choose nothing, so that someone who looks away gives no command."""
        return ({"inattention": AWAY if self._away else PRESENT} if self.mode == "play" else {}), ()


RULES = DestinationRules
