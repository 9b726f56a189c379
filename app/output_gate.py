"""Which commands may go to another program, and when it is told to stop. It has no clock or socket."""

import math
from collections.abc import Callable, Iterable

from ..protocols.events import IDLE, Event

HEARTBEAT = 0.1  # seconds
HUNG = 1.0  # seconds without a sign of life from the window or the decoder
CAUSES = {"amplifier": "lost", "decoder": "decoder", "paradigm": "window", "operator": "pause"}
DURING_INSTRUCTIONS = {"instruction", "warning_accepted", "late_frame", "pause", "end"}


class Gate:
    """Passes on the labels of the events of the type `sends`, unless there is a `cause` to stop."""

    def __init__(self, sends: str, send: Callable[[str, str], object]) -> None:
        self._sends, self._send = sends, send
        self.cause: str | None = "start"
        self.holds: list[str] = []  # the supervisor's
        self.ended = False
        self._alive: dict[str, float] = {}  # when each process last showed life, from the run's start
        self._spans: set[str] = set()  # the pause, break or instruction that is on the screen
        self._opened = math.inf
        self._next_beat = -math.inf

    def alive(self, role: str, now: float) -> None:
        if role in self._alive:
            self._alive[role] = now

    def step(
        self, fault: str | None, decisions: Iterable[Event], markers: Iterable[Event], now: float
    ) -> None:
        """Send what is due, given the signal's `fault`, and the events since the last step."""
        self._update(fault, now)
        for event in decisions:
            self._pass(event)
        for event in markers:
            self._mark(event, now)
            self._update(fault, now)
            self._pass(event)

    def _pass(self, event: Event) -> None:
        wanted = event.trial_type == self._sends and event.label != IDLE
        if wanted and event.label and not self.cause and event.onset >= self._opened:
            self._send("command", event.label)

    def _update(self, fault: str | None, now: float) -> None:
        before, self.cause = self.cause, self._cause(fault, now)
        if before and not self.cause:
            self._opened = now  # what was decided earlier is dropped, however late it comes
        if self.cause != before or now >= self._next_beat:
            on_time = 0 <= now - self._next_beat < HEARTBEAT
            self._next_beat = (self._next_beat if on_time else now) + HEARTBEAT
            if self.cause:
                self._send("stop", self.cause)
            self._send("heartbeat", "bad" if fault else "held" if self.cause else "good")

    def _mark(self, marker: Event, now: float) -> None:
        if marker.trial_type not in DURING_INSTRUCTIONS:  # no marker closes one, but the next thing does
            self._spans.discard("instruction")
        match marker.trial_type:
            case "start":
                self._alive = dict.fromkeys(("decoder", "paradigm"), now)
                self._spans.add("instruction")  # until the first frame says otherwise
            case "pause" | "break" | "instruction":
                self._spans.add(marker.trial_type)
            case "end":
                self._spans.discard(str(marker.extra.get("of")))
            case "quit" | "stop":
                self.ended = True

    def _cause(self, fault: str | None, now: float) -> str | None:
        if self.ended:
            return "end"
        if not self._alive:
            return "start"
        held = {*self.holds, *(role for role, seen in self._alive.items() if now > seen + HUNG)}
        causes = [cause for hold, cause in CAUSES.items() if hold in held]
        return fault or next(iter(causes), "pause" if self._spans else None)
