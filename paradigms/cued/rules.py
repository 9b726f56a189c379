"""The cued paradigm's rules: calibrate on cued tasks, and play with one of the feedback modes."""

from collections.abc import Iterator

from ..rules import Part
from .feedback import feedback_mode
from .settings import Settings
from .trials import CuedRules


class FeedbackRules(CuedRules[Settings]):
    def play(self) -> Iterator[Part]:
        return feedback_mode(self.protocol.play.feedback).Feedback(self).parts()


RULES = FeedbackRules
