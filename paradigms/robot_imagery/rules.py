"""Steering by imagery: calibrate on cued tasks, and then drive with no cues."""

from collections.abc import Iterator
from functools import partial

from ...protocols.errors import UserError
from ...protocols.files import as_typed
from ..cued.feedback.meter import latest_shares
from ..cued.trials import CuedRules
from ..robot.course import Course, Outing
from ..rules import Frames, Message, Part
from .settings import Settings


class ImageryRules(CuedRules[Settings]):
    def play(self) -> Iterator[Part]:
        protocol = self.protocol
        meanings = {task: command for command, task in protocol.controls}
        if missing := sorted(set(meanings) - set(self.classes)):
            raise UserError(
                f"The model does not play with {', '.join(missing)}; "
                f"run `bciloop calibrate {as_typed(protocol.name)}`."
            )
        forward, left, right, switch = (protocol.task(task).name for task in meanings)
        how = (
            f"{switch}: keep imagining it to arm the chair, or to disarm it.\n"
            f"{forward}: forward.   {left}: turn left.   {right}: turn right.\nRelax to stop."
        )
        outing = Outing(self, meanings, self._meter, how)
        yield from outing.parts()
        yield partial(self.hold, Message("Thank you", outing.summary), 1.5)

    def _meter(self, course: Course) -> Frames:
        """The view is each task's probability."""
        shares: dict[str, float] = {}
        while not course.over:
            yield shares
            shares = latest_shares(self.frame, shares)


RULES = ImageryRules
