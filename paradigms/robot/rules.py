"""Steering by SSVEP: the keys flicker throughout a course, and a command may come at any time."""

from collections.abc import Iterator
from typing import Any

from ..flicker.rules import KeyRules, View
from ..rules import Frames, Part
from .course import Course, Outing
from .settings import Settings

HOW = (
    "Look at the switch until the chair is armed.\n"
    "Look at an arrow to move, and at the room to stop.\n"
    "The switch also stops the chair. Keep looking at it to disarm."
)


class RobotRules(KeyRules[Settings]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._outing = Outing(self, {label: label for label in self._targets}, self._keys, HOW)

    def _play(self) -> Iterator[Part]:
        return self._outing.parts()

    def _last_words(self) -> str:
        return self._outing.summary

    def _keys(self, course: Course) -> Frames:
        trial = self.begin_trial(None, self._choices, course.longest, block=1)
        for luminances in self._flicker(trial, 10 * course.longest):  # a slow screen slows the course's clock
            if course.over:
                break
            yield View(luminances=luminances)
        self.end_trial()


RULES = RobotRules
