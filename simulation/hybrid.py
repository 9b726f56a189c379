"""The virtual participant at the hybrid task: it attends to a cued button, or imagines a cued movement."""

from typing import Any

from ..protocols.events import Event
from .cued import EFFECTS, ImageryMind
from .flashes import FlashMind


class HybridMind(FlashMind):
    """No flash lights a movement, so during imagery every flash is a non-target."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._imagery = ImageryMind(self.brain, self.protocol, self.rng.spawn(1)[0])

    def see(self, event: Event) -> None:
        super().see(event)
        if event.trial_type != "trial" or event.label in EFFECTS:
            self._imagery.see(event)


MIND = HybridMind
