"""The recorder: LSL streams into one XDF file, as they come."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Self

import numpy as np
import pylsl

from ..protocols.events import Event
from .headers import ANNOTATIONS, marker_header
from .inlets import CLOCK_STEP, Inlet
from .xdf import XdfWriter

CLOCK_INTERVAL = 2.0  # seconds between clock offsets
SYNC_INTERVAL = 0.5  # seconds between requests that the disk catch up


class Recorder:
    """Call `record` several times a second: what it has written outlives any crash."""

    def __init__(self, path: Path, headers: Mapping[Inlet, str]) -> None:
        self._writer = XdfWriter(path)
        self._streams = {inlet: self._writer.add_stream(xml) for inlet, xml in headers.items()}
        self._annotations, self._numbers = self._writer.add_stream(marker_header(ANNOTATIONS)), count(1)
        self._offsets = dict.fromkeys(headers, 0.0)  # as last written
        self.first_stamp: dict[Inlet, float] = {}  # of each stream that has reached the file
        self.last_heard = dict.fromkeys(headers, pylsl.local_clock())
        self._next_clock = 0.0
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._keep_syncing)  # a slow disk must not hold up the writing
        self._syncer.start()

    def record(self) -> dict[Inlet, tuple[np.ndarray, np.ndarray]]:
        """Write what has come, and return it."""
        now = pylsl.local_clock()
        chunks = {inlet: inlet.drain() for inlet in self._streams}
        if due := now >= self._next_clock:
            self._next_clock = now + CLOCK_INTERVAL
            self._writer.write_boundary()
            self._writer.write_clock_offset(self._annotations, now, 0.0)
        for inlet, (samples, stamps) in chunks.items():
            if abs((offset := inlet.offset) - self._offsets[inlet]) > CLOCK_STEP or due:
                self._offsets[inlet] = offset
                self._writer.write_clock_offset(self._streams[inlet], now, offset)
            if len(stamps):
                if samples.dtype == object:
                    samples = [[text.decode(errors="replace") for text in sample] for sample in samples]
                self._writer.write(self._streams[inlet], samples, stamps)
                self.first_stamp.setdefault(inlet, float(stamps[0]))
                self.last_heard[inlet] = now
        return chunks

    def annotate(self, event: Event) -> None:
        """Add an event, timed by our clock, that no stream carries."""
        self._writer.write(self._annotations, [[event.to_marker(next(self._numbers))]], [event.onset])

    def _keep_syncing(self) -> None:
        while not self._closing.wait(SYNC_INTERVAL):
            with suppress(OSError):  # a failing disk fails the next write too
                self._writer.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._syncer.join()
        self._writer.close()
