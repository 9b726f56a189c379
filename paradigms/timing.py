"""The run that measures a rig's delay: the photodiode patch flashes, and nothing else."""

from collections.abc import Iterator

from ..protocols.events import Event
from ..protocols.settings import Protocol
from .rules import Frames, Message, Part, Rules

FLASHES = 30
INTERVALS = (0.34, 0.46)  # seconds: under three flashes a second, and uneven, so that no hum can mimic them
VIEW = Message("Measuring the timing", "Keep the photodiode on the patch in the corner.", "Esc ends the run")


class TimingRules(Rules[Protocol]):
    def parts(self) -> Iterator[Part]:
        yield lambda: self.hold(VIEW, 1.0)
        for _ in range(FLASHES):
            yield self._flash

    def _flash(self) -> Frames:
        self.emit(Event("flash"))
        yield from self.hold(VIEW, self.rng.uniform(*INTERVALS))
