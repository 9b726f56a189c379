"""The bytes of an XDF file, for the recorder, imports and exports alike.

The specification is at https://github.com/sccn/xdf/wiki/Specifications.
"""

import re
import struct
from collections.abc import Mapping, Sequence
from datetime import datetime
from html import escape

import numpy as np

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
FORMATS = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}

Stamps = Sequence[float] | np.ndarray


def chunk(tag: int, content: bytes) -> bytes:
    return _sized(struct.pack("<H", tag) + content)


def file_start(started: datetime | None) -> bytes:
    date = {"datetime": started.isoformat()} if started else {}
    return MAGIC + chunk(FILE_HEADER, document(version="1.0", **date).encode())


def stream_chunk(tag: int, stream: int, xml: str) -> bytes:
    """A stream's header or footer."""
    return chunk(tag, struct.pack("<I", stream) + xml.encode(errors="replace"))


def numbers_chunk(stream: int, samples: np.ndarray, stamps: Stamps, form: str) -> bytes:
    """(n_times, n_channels) samples, each with its timestamp, in one of the `FORMATS`."""
    layout = [("stamp_size", "u1"), ("stamp", "<f8"), ("values", FORMATS[form], samples.shape[1:])]
    rows = np.empty(len(stamps), layout)
    rows["stamp_size"], rows["stamp"], rows["values"] = 8, stamps, samples
    return _samples_chunk(stream, len(stamps), rows.tobytes())


def texts_chunk(stream: int, samples: np.ndarray | Sequence[Sequence[str]], stamps: Stamps) -> bytes:
    rows = (
        struct.pack("<Bd", 8, stamp) + b"".join(_sized(text.encode()) for text in texts)
        for texts, stamp in zip(samples, stamps, strict=True)
    )
    return _samples_chunk(stream, len(stamps), b"".join(rows))


def marker_info(name: str) -> str:
    """The header of a stream of events."""
    fields = _elements(name=name, type="Markers", channel_count=1, nominal_srate=0, channel_format="string")
    return f"<info>{fields}</info>"


def eeg_info(
    name: str, sfreq: float, form: str, channels: Sequence[Mapping[str, str]], *, simulated: bool
) -> str:
    """The header of a stream of EEG. Each channel has a `label`, and may have a `type` and a `unit`."""
    fields = _elements(
        name=name, type="EEG", channel_count=len(channels), nominal_srate=float(sfreq), channel_format=form
    )
    listed = "".join(f"<channel>{_elements(**channel)}</channel>" for channel in channels)
    origin = _elements(simulated="true") if simulated else ""
    return f"<info>{fields}<desc><channels>{listed}</channels>{origin}</desc></info>"


def document(**fields: object) -> str:
    return f'<?xml version="1.0"?><info>{_elements(**fields)}</info>'


def _elements(**fields: object) -> str:
    """XML, with a space for each character that it forbids."""
    texts = {tag: re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(value)) for tag, value in fields.items()}
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in texts.items())


def _samples_chunk(stream: int, count: int, rows: bytes) -> bytes:
    return chunk(SAMPLES, struct.pack("<IBI", stream, 4, count) + rows)


def _sized(content: bytes) -> bytes:
    return struct.pack("<BI", 4, len(content)) + content
