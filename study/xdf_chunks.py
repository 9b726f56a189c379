"""Loading XDF files that may be cut off or damaged: pyxdf is shown only the chunks that are whole."""

import gzip
import io
import logging
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..protocols.errors import UserError

log = logging.getLogger(__name__)

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
VALUE_BYTES = {"string": 0, "int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
MAX_BYTES = 16 * 2**30
MAX_CHANNELS = 100_000


def load_streams(path: Path) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """pyxdf's streams, on one clock but with their timestamps unsmoothed, and the file header's fields."""
    import pyxdf

    whole = io.BytesIO(b"".join([MAGIC, *_whole_chunks(_content(path), path)]))
    chatter = logging.getLogger("pyxdf.pyxdf")
    was_disabled, chatter.disabled = chatter.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            streams, header = pyxdf.load_xdf(whole, synchronize_clocks=True, dejitter_timestamps=False)
    finally:
        chatter.disabled = was_disabled
    fields = (header or {}).get("info")
    return streams, fields if isinstance(fields, dict) else {}


def _content(path: Path) -> bytes:
    if path.stat().st_size > MAX_BYTES:
        raise UserError(f"{path} is larger than {MAX_BYTES >> 30} GB; split it into shorter recordings.")
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    if not MAGIC.startswith(content[: len(MAGIC)]):
        raise UserError(f"{path} is not an XDF file; check that it has the right ending.")
    return content


def _whole_chunks(content: bytes, path: Path) -> Iterator[memoryview]:
    view, start, skipped = memoryview(content), len(MAGIC), 0
    layouts: dict[bytes, tuple[int, int]] = {}  # by stream: its channels, and the bytes of a value
    while start < len(view):
        try:
            length, body = _length(view, start)
            if length < 2 or body + length > len(view):
                raise ValueError("the chunk does not fit")
        except EOFError:
            break
        except ValueError:  # cut off here, unless a boundary follows or this is no chunk at all
            mark = content.find(BOUNDARY_MARK, start)
            resume = len(view) if mark < 0 else mark + len(BOUNDARY_MARK)
            if mark >= 0 or (view[start] not in (1, 4, 8) and any(view[start:])):
                skipped += resume - start
            start = resume
            continue
        if _is_sound(view[body : body + length], layouts):
            yield view[start : body + length]
        else:
            skipped += body + length - start
        start = body + length
    if skipped:
        log.warning("%s is damaged: %d bytes of it are left out, and the rest is read.", path, skipped)


def _length(view: memoryview, start: int) -> tuple[int, int]:
    """XDF's variable-length integer, and where it ends."""
    if start < len(view) and view[start] not in (1, 4, 8):
        raise ValueError("no length starts here")
    if start >= len(view) or (end := start + 1 + view[start]) > len(view):
        raise EOFError
    return int.from_bytes(view[start + 1 : end], "little"), end


def _is_sound(chunk: memoryview, layouts: dict[bytes, tuple[int, int]]) -> bool:
    """Whether a chunk holds what it claims to. Notes the layout of each new stream."""
    tag, stream, content = int.from_bytes(chunk[:2], "little"), bytes(chunk[2:6]), chunk[6:]
    try:
        if tag == FILE_HEADER:
            ElementTree.fromstring(bytes(chunk[2:]))
        elif tag == STREAM_HEADER:
            if stream in layouts:
                return False
            layouts[stream] = _layout(content)
        elif tag == SAMPLES:
            return _samples_fit(content, *layouts[stream])
        elif tag == CLOCK_OFFSET:
            return stream in layouts and all(abs(time) < 1e11 for time in struct.unpack("<dd", content))
        elif tag == STREAM_FOOTER:
            int(ElementTree.fromstring(bytes(content)).findtext("sample_count", "0"))
            return stream in layouts
    except (ValueError, LookupError, EOFError, struct.error, ElementTree.ParseError):
        return False
    return True


def _layout(header: memoryview) -> tuple[int, int]:
    info = ElementTree.fromstring(bytes(header).decode(errors="replace"))
    channels, sfreq = int(info.findtext("channel_count", "")), float(info.findtext("nominal_srate", ""))
    if info.tag != "info" or info.find("name") is None or not (0 < channels <= MAX_CHANNELS and sfreq >= 0):
        raise ValueError("not a stream header")
    return channels, VALUE_BYTES[info.findtext("channel_format", "")]


def _samples_fit(content: memoryview, channels: int, value_bytes: int) -> bool:
    """Each sample is a byte that says whether a timestamp follows, any timestamp, and its values."""
    count, position = _length(content, 0)
    stride = 9 + channels * value_bytes
    if value_bytes and position + count * stride == len(content) and all(content[position::stride]):
        return True
    for _ in range(count):  # a false count soon runs off the end
        position += (9 if content[position] else 1) + channels * value_bytes
        for _ in range(0 if value_bytes else channels):
            position = sum(_length(content, position))
    return position == len(content)
