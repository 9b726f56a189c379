"""Loading XDF files that may be long, cut off or damaged.

pyxdf is shown only the chunks that are whole. It reads the text and synchronizes the clocks. Numbers are
unpacked here, a chunk at a time, and stay in the file until someone asks for them.
"""

import io
import logging
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from ..protocols.errors import UserError
from ..protocols.xdf_format import (
    BOUNDARY,
    BOUNDARY_MARK,
    CLOCK_OFFSET,
    FILE_HEADER,
    FORMATS,
    MAGIC,
    SAMPLES,
    STREAM_FOOTER,
    STREAM_HEADER,
    chunk,
)

log = logging.getLogger(__name__)

MAX_BYTES = 16 * 2**30
MAX_CHANNELS = 100_000
BLOCK_BYTES = 2**20


@dataclass
class Samples:
    """Where a numeric stream's values are in its file."""

    file: BinaryIO
    channels: int
    dtype: np.dtype
    period: float
    places: list[tuple[int, int]] = field(default_factory=list)  # each chunk's start and length
    stamps: bytearray = field(default_factory=bytearray)

    def add(self, content: memoryview, start: int) -> None:
        self.stamps += self._unpack(content)[0].tobytes()
        self.places.append((start, len(content)))

    def timestamps(self) -> np.ndarray:
        """A sample that has none of its own comes one period after the one before."""
        stamps = np.concatenate([[0.0], np.frombuffer(self.stamps, "<f8")])
        numbers = np.arange(len(stamps))
        stamped = np.maximum.accumulate(np.where(np.isnan(stamps), 0, numbers))
        return (stamps[stamped] + (numbers - stamped) * self.period)[1:]

    def blocks(self) -> Iterator[np.ndarray]:
        """The values in order, about a megabyte at a time, each block (n_times, n_channels)."""
        parts, size = [], 0
        for number, (start, length) in enumerate(self.places, 1):
            self.file.seek(start)
            parts.append(self._unpack(memoryview(self.file.read(length)))[1])
            if (size := size + length) >= BLOCK_BYTES or number == len(self.places):
                yield np.concatenate(parts)
                parts, size = [], 0

    def _unpack(self, content: memoryview) -> tuple[np.ndarray, np.ndarray]:
        """Each sample is a byte that says whether a timestamp follows, any timestamp, and its values."""
        count, position = _length(content, 0)
        size, width = self.dtype.itemsize, self.channels * self.dtype.itemsize
        if count and position + count * (9 + width) == len(content) and all(content[position :: 9 + width]):
            return (
                np.ndarray(count, "<f8", content, position + 1, (9 + width,)),
                np.ndarray((count, self.channels), self.dtype, content, position + 9, (9 + width, size)),
            )
        stamps, values, no_stamp = [], [], struct.pack("<d", np.nan)
        for _ in range(count):  # a false count soon runs off the end
            start = position + (9 if content[position] else 1)
            stamps.append(content[position + 1 : start] or no_stamp)
            values.append(content[start : (position := start + width)])
        if position != len(content):
            raise ValueError("the samples do not fill their chunk")
        return (
            np.frombuffer(b"".join(stamps), "<f8"),
            np.frombuffer(b"".join(values), self.dtype).reshape(count, self.channels),
        )


Layouts = dict[int, Samples | int]  # by stream; for text, its number of channels


@contextmanager
def open_streams(path: Path) -> Iterator[tuple[list[dict[str, Any]], dict[str, Any]]]:
    """pyxdf's streams, on one clock but with their timestamps unsmoothed, and the file header's fields.

    A numeric stream's `time_series` is its `Samples`, of which only the first `len(time_stamps)` count.
    """
    with _open(path) as file:
        layouts: Layouts = {}
        kept = [MAGIC, *_sound_chunks(file, layouts, path)]
        numeric = {stream: layout for stream, layout in layouts.items() if isinstance(layout, Samples)}
        kept += [chunk(SAMPLES, struct.pack("<IBB", stream, 1, 0)) for stream in numeric]  # to be filled
        streams, header = _synchronized(b"".join(kept), numeric)
        for stream in streams:
            stream["time_series"] = numeric.get(stream["info"]["stream_id"], stream["time_series"])
        fields = (header or {}).get("info")
        yield streams, fields if isinstance(fields, dict) else {}


def _synchronized(content: bytes, numeric: dict[int, Samples]) -> tuple[list[dict[str, Any]], Any]:
    import pyxdf

    def fill(values: Any, stamps: np.ndarray, header: Any, stream: int) -> tuple[Any, np.ndarray, Any]:
        if stream in numeric:
            stamps = numeric[stream].timestamps()
            values = np.empty((len(stamps), 0))
        return values, stamps, header

    chatter = logging.getLogger("pyxdf.pyxdf")
    was_disabled, chatter.disabled = chatter.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            return pyxdf.load_xdf(io.BytesIO(content), on_chunk=fill, dejitter_timestamps=False)
    finally:
        chatter.disabled = was_disabled


def _open(path: Path) -> BinaryIO:
    too_large = UserError(f"{path} is larger than {MAX_BYTES >> 30} GB; split it into shorter recordings.")
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    with path.open("rb") as file:
        if file.read(2) != b"\x1f\x8b":
            return path.open("rb")
    content = zlib.decompressobj(wbits=31).decompress(path.read_bytes(), MAX_BYTES + 1)  # may be cut off
    if len(content) > MAX_BYTES:
        raise too_large
    return io.BytesIO(content)


def _sound_chunks(file: BinaryIO, layouts: Layouts, path: Path) -> Iterator[bytes]:
    """The chunks for pyxdf. Fills `layouts`."""
    if not MAGIC.startswith(file.read(len(MAGIC))):
        raise UserError(f"{path} is not an XDF file; check that it has the right ending.")
    size, start, skipped = file.seek(0, io.SEEK_END), len(MAGIC), 0
    while start < size:
        file.seek(start)
        head = file.read(9)
        try:
            length, body = _length(memoryview(head), 0)
            if length < 2 or start + body + length > size:
                raise ValueError("the chunk does not fit")
        except EOFError:
            break
        except ValueError:  # cut off here, unless a boundary follows or this is no chunk at all
            resume, blank = _next_boundary(file, start)
            if resume or not (blank or head[0] in (1, 4, 8)):
                skipped += (resume or size) - start
            start = resume or size
            continue
        file.seek(start + body)
        content = file.read(length)
        try:
            if _take(memoryview(content), start + body, file, layouts):
                yield head[:body] + content
        except (ValueError, LookupError, EOFError, struct.error, ElementTree.ParseError):
            if resume := _next_boundary(file, start, start + body + length)[0]:  # its length was false
                length = resume - start - body
            skipped += body + length
        start += body + length
    if skipped:
        log.warning("%s is damaged: %d bytes of it are left out, and the rest is read.", path, skipped)


def _next_boundary(file: BinaryIO, start: int, stop: int = MAX_BYTES) -> tuple[int | None, bool]:
    """Where the next boundary mark ends, if there is one, and whether only zeros were passed."""
    seen, blank, step = b"", True, 2**14
    file.seek(start)
    while block := file.read(max(min(step, stop - file.tell()), 0)):
        seen = seen[-len(BOUNDARY_MARK) :] + block
        if (found := seen.find(BOUNDARY_MARK)) >= 0:
            return file.tell() - len(seen) + found + len(BOUNDARY_MARK), False
        blank = blank and not block.strip(b"\0")
    return None, blank


def _length(view: memoryview, start: int) -> tuple[int, int]:
    """XDF's variable-length integer, and where it ends."""
    if start < len(view) and view[start] not in (1, 4, 8):
        raise ValueError("no length starts here")
    if start >= len(view) or (end := start + 1 + view[start]) > len(view):
        raise EOFError
    return int.from_bytes(view[start + 1 : end], "little"), end


def _take(whole: memoryview, start: int, file: BinaryIO, layouts: Layouts) -> bool:
    """Note what a chunk holds, and say whether pyxdf needs it. Raises if it is not what it claims."""
    tag, stream = int.from_bytes(whole[:2], "little"), int.from_bytes(whole[2:6], "little")
    content, sound = whole[6:], stream in layouts
    if tag == FILE_HEADER:
        sound = ElementTree.fromstring(bytes(whole[2:])) is not None
    elif tag == STREAM_HEADER:
        if sound := stream not in layouts:
            layouts[stream] = _layout(content, file)
    elif tag == SAMPLES:
        if isinstance(layout := layouts[stream], Samples):
            layout.add(content, start + 6)
            return False
        sound = _texts_fit(content, layout)
    elif tag == CLOCK_OFFSET:
        sound = sound and all(abs(time) < 1e11 for time in struct.unpack("<dd", content))
    elif tag == STREAM_FOOTER:
        int(ElementTree.fromstring(bytes(content)).findtext("sample_count", "0"))
    elif tag == BOUNDARY and len(whole) == 2 + len(BOUNDARY_MARK):
        return False
    else:
        sound = False
    if not sound:
        raise ValueError("the chunk is damaged")
    return True


def _layout(header: memoryview, file: BinaryIO) -> Samples | int:
    info = ElementTree.fromstring(bytes(header).decode(errors="replace"))
    channels, sfreq = int(info.findtext("channel_count", "")), float(info.findtext("nominal_srate", ""))
    if info.tag != "info" or info.find("name") is None or not (0 < channels <= MAX_CHANNELS and sfreq >= 0):
        raise ValueError("not a stream header")
    if (form := info.findtext("channel_format", "")) == "string":
        return channels
    return Samples(file, channels, np.dtype(FORMATS[form]), 1 / sfreq if sfreq else 0.0)


def _texts_fit(content: memoryview, channels: int) -> bool:
    count, position = _length(content, 0)
    for _ in range(count):
        position += 9 if content[position] else 1
        for _ in range(channels):
            position = sum(_length(content, position))
    return position == len(content)
