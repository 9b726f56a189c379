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

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
FORMATS = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}


@dataclass
class _Stream:
    dtype: str | None  # None for text
    count: int = 0
    first: float = 0.0
    last: float = 0.0


class XdfWriter:
    """Each call hands one whole chunk to the operating system, where it outlives this process."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb")
        self._streams: dict[int, _Stream] = {}
        self._file.write(b"XDF:")
        self._chunk(FILE_HEADER, _xml(version="1.0", datetime=datetime.now().astimezone().isoformat()))

    def add_stream(self, header_xml: str) -> int:
        """Declare a stream by its LSL header, and return its number."""
        stream = len(self._streams) + 1
        self._streams[stream] = _Stream(
            FORMATS.get(ElementTree.fromstring(header_xml).findtext("channel_format", ""))
        )
        self._chunk(STREAM_HEADER, struct.pack("<I", stream) + header_xml.encode())
        return stream

    def write(
        self, stream: int, samples: np.ndarray | Sequence[Sequence[str]], stamps: Sequence[float] | np.ndarray
    ) -> None:
        """Append (n_times, n_channels) samples, each with its timestamp."""
        if not len(stamps):
            return
        state = self._streams[stream]
        if state.dtype:
            layout = [("stamp_size", "u1"), ("stamp", "<f8"), ("values", state.dtype, (len(samples[0]),))]
            rows = np.empty(len(stamps), layout)
            rows["stamp_size"], rows["stamp"], rows["values"] = 8, stamps, samples
            body = rows.tobytes()
        else:
            body = b"".join(
                struct.pack("<Bd", 8, stamp) + b"".join(_sized(text.encode()) for text in texts)
                for texts, stamp in zip(samples, stamps, strict=True)
            )
        self._chunk(SAMPLES, struct.pack("<IBI", stream, 4, len(stamps)) + body)
        state.first = state.first if state.count else float(stamps[0])
        state.last, state.count = float(stamps[-1]), state.count + len(stamps)

    def write_clock_offset(self, stream: int, now: float, offset: float) -> None:
        """Note that at our time `now`, adding `offset` to the stream's timestamps gave our time."""
        self._chunk(CLOCK_OFFSET, struct.pack("<Idd", stream, now - offset, offset))

    def write_boundary(self) -> None:
        """A mark from which a reader can go on after damage."""
        self._chunk(BOUNDARY, BOUNDARY_MARK)

    def sync(self) -> None:
        """Wait until the disk has everything, so that it also outlives a power cut."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            for stream, state in self._streams.items():
                footer = _xml(
                    first_timestamp=state.first, last_timestamp=state.last, sample_count=state.count
                )
                self._chunk(STREAM_FOOTER, struct.pack("<I", stream) + footer)
            self.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _chunk(self, tag: int, content: bytes) -> None:
        self._file.write(_sized(struct.pack("<H", tag) + content))
        self._file.flush()


def _sized(content: bytes) -> bytes:
    return struct.pack("<BI", 4, len(content)) + content


def _xml(**fields: object) -> bytes:
    inner = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    return f'<?xml version="1.0"?><info>{inner}</info>'.encode()
