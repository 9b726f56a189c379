"""A recording's samples as an XDF file of 64-bit values, the form in which a study keeps an import."""

import os
import re
import struct
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from .recording import Recording

FILE_HEADER, STREAM_HEADER, SAMPLES = 1, 2, 3
STREAM = struct.pack("<I", 1)


def write_xdf(path: Path, recording: Recording) -> None:
    """Gaps stay in as NaN, so that the timestamps are even and reading moves no sample."""
    started = _element("datetime", recording.started.isoformat()) if recording.started else ""
    sample = np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), ("values", "<f8", (len(recording.data),))])
    step = max(round(recording.sfreq), 1)
    with path.open("wb") as file:
        file.write(b"XDF:" + _chunk(FILE_HEADER, f"<info><version>1.0</version>{started}</info>".encode()))
        file.write(_chunk(STREAM_HEADER, STREAM + _header(recording).encode(errors="replace")))
        for start in range(0, recording.data.shape[1], step):
            values = recording.data[:, start : start + step].T
            rows = np.empty(len(values), sample)
            rows["stamp_bytes"], rows["values"] = 8, values
            rows["stamp"] = (start + np.arange(len(rows))) / recording.sfreq
            file.write(_chunk(SAMPLES, STREAM + struct.pack("<BI", 4, len(rows)) + rows.tobytes()))
        file.flush()
        os.fsync(file.fileno())


def _chunk(tag: int, content: bytes) -> bytes:
    return struct.pack("<BQH", 8, len(content) + 2, tag) + content


def _element(tag: str, value: object) -> str:
    text = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(value))
    return f"<{tag}>{escape(text)}</{tag}>"


def _header(recording: Recording) -> str:
    channels = "".join(
        f"<channel>{_element('label', one.original or one.name)}{_element('type', one.kind)}"
        f"{'' if one.kind in ('stim', 'misc') else _element('unit', 'V')}</channel>"
        for one in recording.channels
    )
    return (
        f"<info><name>imported</name><type>EEG</type><channel_count>{len(recording.data)}</channel_count>"
        f"<nominal_srate>{float(recording.sfreq)!r}</nominal_srate><channel_format>double64</channel_format>"
        f"<desc><channels>{channels}</channels>"
        f"{_element('simulated', str(recording.simulated).lower())}</desc></info>"
    )
