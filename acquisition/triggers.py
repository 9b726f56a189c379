"""One-byte trigger codes on a serial port, for amplifiers that record their own markers."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import serial

from ..protocols.errors import UserError
from ..protocols.events import Event
from ..protocols.settings import Triggers

log = logging.getLogger(__name__)

# Recordings depend on these, so a code is never changed. Of one frame's codes, the lowest goes first.
CODES = {
    "flash": 1,
    "trial": 3,
    "cue": 4,
    "feedback": 5,
    "offer": 6,
    "piece": 7,
    "beep": 8,
    "end": 9,
    "command": 10,
    "move": 11,
    "land": 12,
    "assist": 13,
    "controls": 14,
    "score": 15,
    "game_over": 16,
    "response": 17,
    "instruction": 20,
    "warning_accepted": 21,
    "break": 22,
    "pause": 23,
    "quit": 24,
    "start": 30,
    "stop": 31,
}
TARGET = 2  # a flash that lights its trial's label
STALLED = 0.5  # seconds that a port may take over a byte


class TriggerPort:
    """A thread does the writing, so that no port can hold up a frame. With no port named, nothing is sent."""

    def __init__(self, settings: Triggers, warn: Callable[[str], object] = log.warning) -> None:
        self._settings, self._warn = settings, warn
        self._codes: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._label: str | None = None
        self._writer: threading.Thread | None = None
        if settings.port:
            self._writer = threading.Thread(target=self._write, args=[_open(settings)], daemon=True)
            self._writer.start()

    def send(self, events: Sequence[Event]) -> list[Event]:
        """Send one frame's codes, and return its events with their `trigger` column."""
        if self._writer and not self._writer.is_alive():
            self._writer = None
            self._warn(
                f"The trigger port {self._settings.port} has stopped taking codes; the markers are still "
                "recorded, but check its cable before the next run."
            )
        if not self._writer:
            return list(events)
        codes = [self._code(event) for event in events]
        for code in sorted(filter(None, codes)):
            self._codes.put(code)
        return [
            replace(event, extra={**event.extra, "trigger": code}) if code else event
            for event, code in zip(events, codes, strict=True)
        ]

    def close(self) -> None:
        """Wait for the last codes to go."""
        self._codes.put(None)
        if self._writer:
            self._writer.join(2.0)

    def _code(self, event: Event) -> int | None:
        if event.trial_type == "trial":
            self._label = event.label
        is_target = event.trial_type == "flash" and self._label in event.items
        return TARGET if is_target else CODES.get(event.trial_type)

    def _write(self, port: serial.Serial) -> None:
        pulse = self._settings.pulse
        try:
            with port:
                for code in iter(self._codes.get, None):
                    for level in (code, 0) if pulse else (code,):
                        port.write(bytes([level]))
                        time.sleep(pulse)
        except OSError:
            return  # `send` finds the thread gone


def _open(settings: Triggers) -> serial.Serial:
    try:
        return serial.Serial(settings.port, settings.baud, write_timeout=STALLED, exclusive=True)
    except (OSError, ValueError) as error:
        reason = getattr(error.__context__, "strerror", None) or error
        raise UserError(
            f"Cannot open the trigger port {settings.port} ({reason}); plug it in, close any program that "
            "uses it, and check triggers.port against `python -m serial.tools.list_ports`."
        ) from None
