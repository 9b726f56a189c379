"""An XDF writer that only appends, so that the file is readable wherever it is cut off."""

import os
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self
from xml.etree import ElementTree

import numpy as np

from ..protocols import xdf_format as xdf


@dataclass
class _Stream:
    form: str  # its `channel_format`
    count: int = 0
    first: float = 0.0
    last: float = 0.0


class XdfWriter:
    """Each call hands one whole chunk to the operating system, where it outlives this process."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb")
        self._streams: dict[int, _Stream] = {}
        self._append(xdf.file_start(datetime.now().astimezone()))

    def add_stream(self, header_xml: str) -> int:
        """Declare a stream by its LSL header, and return its number."""
        stream = len(self._streams) + 1
        self._streams[stream] = _Stream(ElementTree.fromstring(header_xml).findtext("channel_format", ""))
        self._append(xdf.stream_chunk(xdf.STREAM_HEADER, stream, header_xml))
        return stream

    def write(self, stream: int, samples: np.ndarray | Sequence[Sequence[str]], stamps: xdf.Stamps) -> None:
        """Append (n_times, n_channels) samples, each with its timestamp."""
        if not len(stamps):
            return
        state = self._streams[stream]
        if state.form in xdf.FORMATS:
            self._append(xdf.numbers_chunk(stream, np.asarray(samples), stamps, state.form))
        else:
            self._append(xdf.texts_chunk(stream, samples, stamps))
        state.first = state.first if state.count else float(stamps[0])
        state.last, state.count = float(stamps[-1]), state.count + len(stamps)

    def write_clock_offset(self, stream: int, now: float, offset: float) -> None:
        """Note that at our time `now`, adding `offset` to the stream's timestamps gave our time."""
        self._append(xdf.chunk(xdf.CLOCK_OFFSET, struct.pack("<Idd", stream, now - offset, offset)))

    def write_boundary(self) -> None:
        """A mark from which a reader can go on after damage."""
        self._append(xdf.chunk(xdf.BOUNDARY, xdf.BOUNDARY_MARK))

    def sync(self) -> None:
        """Wait until the disk has everything, so that it also outlives a power cut."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            for stream, state in self._streams.items():
                footer = xdf.document(
                    first_timestamp=state.first, last_timestamp=state.last, sample_count=state.count
                )
                self._append(xdf.stream_chunk(xdf.STREAM_FOOTER, stream, footer))
            self.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _append(self, chunk: bytes) -> None:
        self._file.write(chunk)
        self._file.flush()
