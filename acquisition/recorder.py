"""The recorder: LSL streams into one XDF file, as they come."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import pylsl

from .inlets import Inlet
from .xdf import XdfWriter

CLOCK_INTERVAL = 2.0  # seconds between clock offsets
SYNC_INTERVAL = 0.5  # seconds between requests that the disk catch up


class Recorder:
    """Call `record` several times a second: what it has written outlives any crash."""

    def __init__(self, path: Path, headers: Mapping[Inlet, str]) -> None:
        self._writer = XdfWriter(path)
        self._streams = {inlet: self._writer.add_stream(xml) for inlet, xml in headers.items()}
        self.first_stamp: dict[Inlet, float] = {}  # of each stream that has reached the file
        self.last_heard = dict.fromkeys(headers, pylsl.local_clock())
        self._next_clock = 0.0
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._keep_syncing)  # a slow disk must not hold up the writing
        self._syncer.start()

    def record(self) -> None:
        now = pylsl.local_clock()
        if now >= self._next_clock:
            self._next_clock = now + CLOCK_INTERVAL
            self._writer.write_boundary()
            for inlet, stream in self._streams.items():
                self._writer.write_clock_offset(stream, now, inlet.offset)
        for inlet, stream in self._streams.items():
            while len((chunk := inlet.pull())[1]):
                samples, stamps = chunk
                if samples.dtype == object:
                    samples = [[text.decode(errors="replace") for text in sample] for sample in samples]
                self._writer.write(stream, samples, stamps)
                self.first_stamp.setdefault(inlet, float(stamps[0]))
                self.last_heard[inlet] = now
                if len(stamps) < 1000:
                    break

    def _keep_syncing(self) -> None:
        while not self._closing.wait(SYNC_INTERVAL):
            self._writer.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._syncer.join()
        self._writer.close()
