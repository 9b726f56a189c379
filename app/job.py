"""What the processes of one run need to know."""

import json
import uuid
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from ..paradigms.rules import Rules
    from ..protocols.settings import Protocol
    from ..simulation.participant import VirtualParticipant


@dataclass(frozen=True)
class Job:
    """Plain JSON values. Each process imports only what its own part needs."""

    protocol: dict[str, Any] = field(default_factory=dict)
    mode: Literal["calibrate", "play"] = "play"
    subject: str = ""
    seed: int = 0
    done: int = 0  # trials of a calibration that earlier runs recorded
    take: int = 0  # tells apart runs with one seed, so that the virtual participant's noise is new
    virtual: bool = False  # the virtual participant stands in for the amplifier
    loopback: bool = False  # keep to this computer, whatever the lab's LSL settings say
    headless: bool = True
    recording: str = ""
    model: str = ""  # none in calibration
    classes: list[str] = field(default_factory=list)  # that the model tells apart, where it has fixed ones
    eeg: str = ""  # the LSL query that finds the EEG
    labels: list[str] = field(default_factory=list)  # of its channels, where they overrule its header
    units: list[str] = field(default_factory=list)
    watched: list[tuple[str, int, float]] = field(default_factory=list)  # see `Watch`
    sfreq: float = 0.0  # as the EEG's header states it
    peers: list[str] = field(default_factory=list)
    measuring: bool = False  # flash the photodiode patch instead of running the protocol
    timing: dict[str, float] = field(default_factory=dict)  # the rig's `delay`, at its `refresh_rate`
    output: dict[str, Any] = field(default_factory=dict)  # its `settings`, `channels` and what it `sends`
    token: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    @property
    def period(self) -> float:
        """Seconds between frames where there is no screen."""
        return 1 / self.protocol["display"]["rate"]

    def delay(self, period: float) -> float | None:
        """The rig's delay, unless it was measured at another refresh rate, or never."""
        return self.timing["delay"] if abs(self.timing.get("refresh_rate", 0) * period - 1) < 0.03 else None

    def settings(self) -> "Protocol":
        from ..paradigms import restore_protocol

        return restore_protocol(self.protocol)

    def rules(self, period: float, vsync: bool) -> "Rules[Any]":
        from ..paradigms import rules_class
        from ..paradigms.timing import TimingRules

        protocol = self.settings()
        if self.measuring:
            return TimingRules(protocol, self.mode, seed=self.seed, period=period)
        attended = not (self.headless or self.virtual)
        protocol.check_screen(1 / period, vsync, real=attended)
        return rules_class(protocol)(
            protocol,
            self.mode,
            seed=self.seed,
            period=period,
            attended=attended,
            classes=self.classes,
            done=self.done,
        )

    def participant(self, start: float) -> "VirtualParticipant":
        from ..simulation.participant import VirtualParticipant

        seed = [self.seed, int(self.mode == "play"), 1, *([self.take] if self.take else [])]
        return VirtualParticipant(self.settings(), person=self.subject, seed=seed, start=start)

    def about(self) -> dict[str, Any]:
        """The columns of the run's `start` event."""
        protocol = self.settings()
        options = {"options": json.dumps(protocol.decoder.options())} if self.model else {}
        classes = {"classes": " ".join(self.classes)} if self.classes else {}
        names = {"protocol": protocol.name, "paradigm": protocol.paradigm}
        return {**names, "mode": self.mode, "seed": self.seed, **options, **classes}
