"""Picking a destination: the places and the switch flash in turn, also while the chair drives."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ...protocols.events import IDLE
from ...protocols.room import PLACES, SWITCH
from ..flash_rules import LAST_RESPONSE, FlashRules, View
from ..robot.course import Course, Outing
from ..rules import Frames, Message, Part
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
    gap = 2

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.view = View(LABELS)
        self._away = True

    def parts(self) -> Iterator[Part]:
        outing = Outing(self, {label: label for label in LABELS}, self._choosing, HOW)
        yield from self._calibration() if self.mode == "calibrate" else outing.parts()
        yield partial(self.hold, Message("Thank you", outing.summary or "That was the last trial."), 1.5)

    def columns(self) -> dict[str, Any]:
        """In play a trial may choose nothing, so that someone who looks away gives no command."""
        return {"inattention": AWAY if self._away else PRESENT} if self.mode == "play" else {}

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
                yield partial(self.select, label, block + 1)
        yield partial(self.hold, self.view, LAST_RESPONSE)

    def _choosing(self, course: Course) -> Frames:
        self.flashed_until = None
        while not course.over:
            yield from self.select(None)
            self._away = not self.answer or self.answer.label == IDLE
            if self.chosen:
                yield from self.hold(self.feed_back(None), self.protocol.timing.feedback)


RULES = DestinationRules
