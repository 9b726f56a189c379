"""What the processes of one run need to know."""

import json
import uuid
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from ..paradigms.rules import Rules
    from ..simulation.participant import VirtualParticipant


@dataclass(frozen=True)
class Job:
    """Plain JSON values. Each process imports only what its own part needs."""

    protocol: dict[str, Any] = field(default_factory=dict)
    mode: Literal["calibrate", "play"] = "play"
    subject: str = ""
    seed: int = 0
    virtual: bool = False  # the virtual participant stands in for the amplifier
    loopback: bool = False  # keep to this computer, whatever the lab's LSL settings say
    headless: bool = True
    recording: str = ""
    model: str = ""  # none in calibration
    classes: list[str] = field(default_factory=list)  # that the model tells apart, where it has fixed ones
    eeg: str = ""  # the LSL query that finds the EEG
    labels: list[str] = field(default_factory=list)  # of its channels, where they overrule its header
    units: list[str] = field(default_factory=list)
    peers: list[str] = field(default_factory=list)
    token: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    @property
    def period(self) -> float:
        """Seconds between frames where there is no screen."""
        return 1 / self.protocol["display"]["rate"]

    def rules(self, period: float, vsync: bool) -> "Rules[Any]":
        from ..paradigms import restore_protocol, rules_class

        protocol = restore_protocol(self.protocol)
        attended = not (self.headless or self.virtual)
        protocol.check_screen(1 / period, vsync, real=attended)
        return rules_class(protocol)(
            protocol, self.mode, seed=self.seed, period=period, attended=attended, classes=self.classes
        )

    def participant(self, start: float) -> "VirtualParticipant":
        from ..paradigms import restore_protocol
        from ..simulation.participant import VirtualParticipant

        seed = [self.seed, int(self.mode == "play"), 1]
        return VirtualParticipant(
            restore_protocol(self.protocol), person=self.subject, seed=seed, start=start
        )

    def about(self) -> dict[str, Any]:
        """The columns of the run's `start` event."""
        from ..paradigms import restore_protocol

        protocol = restore_protocol(self.protocol)
        options = {"options": json.dumps(protocol.decoder.options())} if self.model else {}
        classes = {"classes": " ".join(self.classes)} if self.classes else {}
        return {"protocol": protocol.name, "mode": self.mode, "seed": self.seed, **options, **classes}
