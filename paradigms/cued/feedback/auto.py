"""Whichever suits this person's model: Morse when only two tasks work, and otherwise the menu."""

from typing import TYPE_CHECKING

from ....protocols.events import IDLE
from . import menu, morse
from .choosing import Chooser, View

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..settings import Settings
    from ..stage import Stage

SELF_PACED = False


def Feedback(rules: "FeedbackRules") -> Chooser:
    return (morse if len(set(rules.classes) - {IDLE}) <= 2 else menu).Feedback(rules)


def samples(protocol: "Settings") -> list[View]:
    return morse.samples(protocol) + menu.samples(protocol)


def draw(stage: "Stage", view: View) -> None:
    (menu if view.fork.code is None else morse).draw(stage, view)
