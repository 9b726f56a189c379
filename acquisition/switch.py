"""The switch that marks when a movement began: a key or an LSL marker. For a muscle, see `emg`."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pylsl

from ..protocols.errors import UserError
from ..protocols.switch import Switch
from .inlets import FOREIGN_CLOCK, SEARCH, Inlet
from .outlets import marker_outlet, source_id

log = logging.getLogger(__name__)

Clock = Callable[[], float]
Pull = Callable[[], tuple[np.ndarray, np.ndarray]]  # the new (n_times, n_channels) samples, and their times

PRESSES = "bciloop-virtual-switch"


class Onsets(ABC):
    """Called once a frame with its keys. Activity counts as an onset only after `quiet` seconds of none."""

    def __init__(self, settings: Switch) -> None:
        self.settings = settings
        self.began = self.latest = -math.inf  # of the latest burst of activity

    def __call__(self, keys: Sequence[str]) -> list[float]:
        onsets = []
        for time in self.activity(keys):
            if time - self.latest > self.settings.quiet:
                onsets.append(time)
                self.began = time
            self.latest = time
        return onsets

    @abstractmethod
    def activity(self, keys: Sequence[str]) -> Iterable[float]:
        """The times since the last call at which the switch was on."""


class KeyOnsets(Onsets):
    """A window gives keys no time of their own, so a press is placed midway between two looks."""

    def __init__(self, settings: Switch, clock: Clock) -> None:
        super().__init__(settings)
        self._clock, self._looked = clock, clock()

    def activity(self, keys: Sequence[str]) -> Iterable[float]:
        before, self._looked = self._looked, self._clock()
        return [(before + self._looked) / 2] if self.settings.key.lower() in keys else []


class MarkerOnsets(Onsets):
    def __init__(self, settings: Switch, clock: Clock, pull: Pull) -> None:
        super().__init__(settings)
        self._clock, self._pull, self._warned = clock, pull, False

    def activity(self, keys: Sequence[str]) -> Iterable[float]:
        samples, stamps = self._pull()
        wanted = _plain(self.settings.value)
        for sample, stamp in zip(samples, stamps, strict=True):
            value = _plain(sample[0])
            if value == wanted if self.settings.value else value not in ("", 0):
                yield self._on_our_clock(float(stamp))

    def _on_our_clock(self, stamp: float) -> float:
        if abs(stamp - self._clock()) < FOREIGN_CLOCK:
            return stamp
        if not self._warned:
            log.warning("The switch's markers are not stamped in LSL time, so their arrival is used.")
        self._warned = True
        return self._clock()


class PressOutlet:
    """The virtual participant's presses. The name is its own, so that no real run takes it for a switch."""

    def __init__(self, token: str) -> None:
        self._outlet = marker_outlet(PRESSES, source_id(PRESSES, token))

    def push(self, presses: Iterable[tuple[str, float]]) -> None:
        for text, time in presses:
            self._outlet.push_sample([text], time)


def pull_from(inlet: Inlet) -> Pull:
    def pull() -> tuple[np.ndarray, np.ndarray]:
        samples, stamps = inlet.drain()
        return samples, stamps + inlet.offset

    return pull


def find_switch(name: str) -> str:
    """The query for the one stream of that name."""
    deadline = pylsl.local_clock() + SEARCH
    while not (found := [info for info in pylsl.resolve_streams(1.0) if info.name() == name]):
        if pylsl.local_clock() > deadline:
            raise UserError(
                f"No stream {name!r} was found for the movement switch; start its program, or set "
                "switch.stream to its name."
            )
    if len(found) > 1:
        raise UserError(f"There are {len(found)} streams named {name!r}; close all but the switch's.")
    return f"uid='{found[0].uid()}'"


def _plain(value: object) -> str | float:
    """A number wherever it reads as one, so that 1, 1.0 and "1" are the same marker."""
    text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
    try:
        return number if math.isfinite(number := float(text)) else ""
    except ValueError:
        return text
