"""Finding LSL streams and reading from them."""

import logging
import time
from collections import Counter
from contextlib import suppress

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from ..protocols.errors import UserError
from ..protocols.events import Event
from .headers import VIRTUAL_EEG
from .outlets import source_id

log = logging.getLogger(__name__)

SEARCH = 5.0  # seconds to look for an amplifier
CONNECT = 60.0  # seconds for another process to start its stream
CHUNK = 4096  # samples in one pull, at most
CLOCK_STEP = 1.0  # seconds by which a clock must jump to count as reset
FOREIGN_CLOCK = 10.0  # first timestamps further than this from now are on some other clock


def find_amplifier(wanted: str | None = None) -> str:
    """The query for the one EEG stream in sight, or for the one with that name or source id."""
    deadline = time.monotonic() + SEARCH
    while True:
        seen = [info for info in pylsl.resolve_streams(1.0) if info.name() != VIRTUAL_EEG]
        signals = [
            info for info in seen if info.nominal_srate() > 0 and info.channel_format() != pylsl.cf_string
        ]
        candidates = [
            info
            for info in signals
            if (
                wanted in (info.name(), info.source_id(), info.uid())
                if wanted
                else info.type().lower() == "eeg"
            )
        ]
        if candidates or time.monotonic() > deadline:
            break
    if len(candidates) == 1:
        return f"uid='{candidates[0].uid()}'"
    if candidates:
        raise UserError(
            f"There are {len(candidates)} EEG streams; choose one with --stream: {_list(candidates)}."
        )
    missing = f"No stream {wanted!r}" if wanted else "No EEG stream"
    if signals:
        raise UserError(f"{missing} was found; choose one of those in sight with --stream: {_list(signals)}.")
    raise UserError(
        f"{missing} was found (in sight: {_list(seen) or 'nothing'}); start the amplifier's LSL program, "
        "add --peer HOST and open the firewall if it is on another computer, or try --simulate."
    )


def _list(streams: list[pylsl.StreamInfo]) -> str:
    """Each stream by the shortest handle that is its alone."""
    uses = Counter(handle for info in streams for handle in {info.name(), info.source_id(), info.uid()})

    def describe(info: pylsl.StreamInfo) -> str:
        handle = next(one for one in (info.name(), info.source_id(), info.uid()) if one and uses[one] == 1)
        return f"{handle!r} ({info.type()}, {info.channel_count()} channels, on {info.hostname()})"

    return ", ".join(sorted(map(describe, streams)))


def own(name: str, token: str) -> str:
    """The query for one of a run's own streams."""
    return f"source_id='{source_id(name, token)}'"


def _identity(info: pylsl.StreamInfo) -> tuple[object, ...]:
    return info.name(), info.hostname(), info.channel_count(), info.nominal_srate(), info.channel_format()


class Inlet:
    """A stream's samples with their timestamps as sent, and the `offset` that brings those to our clock."""

    def __init__(self, query: str) -> None:
        try:
            [found, *_] = pylsl.resolve_bypred(query, 1, CONNECT)
            self._open(found)
        except (ValueError, LslTimeout, LostError):
            raise UserError(
                "A stream stopped answering; check the amplifier's LSL program and the firewall."
            ) from None
        self.name: str = found.name()
        self._identity = _identity(found)
        self._n_channels: int = found.channel_count()
        self._regular: bool = found.nominal_srate() > 0
        self._search: pylsl.ContinuousResolver | None = None  # while it is lost
        self._foreign = 0.0  # what the stream's clock differs by from its computer's LSL clock
        self._newest: float | None = None  # timestamp

    def _open(self, found: pylsl.StreamInfo) -> None:
        inlet = pylsl.StreamInlet(found, as_numpy=True)
        inlet.open_stream(10)
        # Without this call, a pull hangs if the outlet dies before its first sample.
        self.xml: str = inlet.info(10).as_xml()
        self._correction: float = inlet.time_correction(10)
        self._inlet = inlet

    @property
    def offset(self) -> float:
        with suppress(LslTimeout, LostError):
            before, self._correction = self._correction, self._inlet.time_correction(0)
            if abs(self._correction - before) > CLOCK_STEP:  # LSL has now seen the reset that `_follow` saw
                self._foreign = 0.0
        return self._correction + self._foreign

    def pull(self, timeout: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The (n_times, n_channels) samples that have come, waiting up to `timeout` for the first."""
        try:
            samples, stamps = map(np.asarray, self._inlet.pull_chunk(timeout, CHUNK, min_samples=1))
        except LostError:
            self._reopen()
            time.sleep(timeout)
            return np.empty((0, self._n_channels)), np.empty(0)
        if len(stamps) and self._regular:
            self._follow(float(stamps[-1]))
        return samples, stamps

    def drain(self) -> tuple[np.ndarray, np.ndarray]:
        """All that has come."""
        chunks = [self.pull()]
        while len(chunks[-1][1]) == CHUNK:
            chunks.append(self.pull())
        samples, stamps = zip(*chunks, strict=True)
        return np.concatenate([part for part in samples if len(part)] or samples), np.concatenate(stamps)

    def _follow(self, newest: float) -> None:
        """If the amplifier's clock has been reset, take this sample to be from now."""
        if self._newest is not None and newest < self._newest - CLOCK_STEP:
            self._foreign = pylsl.local_clock() - newest - self._correction
            log.warning("The clock of the stream %r was reset.", self.name)
        self._newest = newest

    def _reopen(self) -> None:
        """LSL finds a stream again by its source id. Look for one that has none by its description."""
        self._search = self._search or pylsl.ContinuousResolver(forget_after=1.0)
        for found in self._search.results():
            if _identity(found) == self._identity:
                with suppress(LslTimeout, LostError):
                    self._open(found)
                    self._search = None
                    return

    def listen(self, seconds: float) -> np.ndarray:
        """Sample the signal, and correct its clock if that is not LSL's, as with Unix time."""
        chunks, ages, deadline = [], [], time.monotonic() + SEARCH
        while time.monotonic() < deadline:
            samples, stamps = self.pull(0.05)
            if len(stamps):
                deadline = deadline if chunks else time.monotonic() + seconds
                chunks.append(samples)
                ages.append(pylsl.local_clock() - stamps[-1] - self.offset)
        if not chunks:
            raise UserError(
                f"The stream {self.name!r} sends no samples; start the amplifier, or close that program."
            )
        if abs(age := min(ages)) > FOREIGN_CLOCK:
            unix = pylsl.local_clock() - time.time() - self._correction
            self._foreign = unix if abs(age - unix) < 0.25 else age
            log.warning(
                "The stream %r is not stamped in LSL time; correcting it by %.3f s.", self.name, self._foreign
            )
        return np.concatenate(chunks)

    def events(self, timeout: float = 0.0) -> list[Event]:
        """The markers that have come, on our clock. One that is not an event is logged and skipped."""
        events = []
        for sample, stamp in zip(*self.pull(timeout), strict=True):
            try:
                events.append(Event.from_marker(sample[0].decode(), float(stamp) + self.offset))
            except ValueError as error:
                log.warning("Skipped the marker %.80r: %s", sample[0], error)
        return events
