"""An XDF file fit for an anonymized export: the EEG's own numbers and bciloop's markers, and nothing else."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from ..protocols.events import Event
from .bids_anonymous import Anonymizer, unix_start
from .header import Header
from .xdf import OWN_MARKERS, choose_eeg, holds_markers, markers_in
from .xdf_chunks import FILE_HEADER, FORMATS, MAGIC, SAMPLES, STREAM_HEADER, chunk, open_streams

EEG, MARKERS = struct.pack("<I", 1), struct.pack("<I", 2)


def write_anonymous_xdf(source: Path, target: Path, anonymizer: Anonymizer, *, free: bool) -> None:
    """Timestamps are synchronized and count from the first sample, as some amplifiers stamp the date."""
    with open_streams(source) as (streams, _), target.open("wb") as file:
        eeg = choose_eeg(streams, None, source)
        samples, header, zero = eeg["time_series"], Header.from_pyxdf(eeg["info"]), eeg["time_stamps"][0]
        form = next(name for name, dtype in FORMATS.items() if samples.dtype == dtype)
        file.write(MAGIC + chunk(FILE_HEADER, b"<info><version>1.0</version></info>"))
        described = _description(header, anonymizer)
        file.write(_header(EEG, "EEG", "EEG", samples.channels, header.sfreq, form, described))
        file.write(_header(MARKERS, OWN_MARKERS, "Markers", 1, 0, "string", ""))
        layout = [("stamp_size", "u1"), ("stamp", "<f8"), ("values", samples.dtype, (samples.channels,))]
        stamps, starts = eeg["time_stamps"] - zero, None
        for block in samples.blocks():
            if starts is None:
                kinds = zip(block.T, header.channels(), strict=True)
                starts = np.array([unix_start(values) * (one.kind == "misc") for values, one in kinds])
            rows = np.empty(count := min(len(block), len(stamps)), layout)
            rows["stamp_size"], rows["stamp"], rows["values"] = 8, stamps[:count], block[:count] - starts
            file.write(chunk(SAMPLES, EEG + struct.pack("<BI", 4, count) + rows.tobytes()))
            stamps = stamps[count:]
        events = []
        for stream in filter(holds_markers, streams):
            for text, stamp in markers_in(stream):
                with suppress(ValueError):
                    events.append(Event.from_marker(text, stamp - zero))
        file.write(_markers(anonymizer.events(sorted(events, key=lambda event: event.onset), free=free)))


def _tags(**fields: object) -> str:
    return "".join(f"<{name}>{escape(str(value))}</{name}>" for name, value in fields.items())


def _description(header: Header, anonymizer: Anonymizer) -> str:
    channels = "".join(
        f"<channel>{_tags(label=anonymizer.text(label), type=kind, unit=unit)}</channel>"
        for label, kind, unit in zip(header.labels, header.kinds, header.units, strict=True)
    )
    return f"<channels>{channels}</channels>{_tags(simulated=str(header.simulated).lower())}"


def _header(stream: bytes, name: str, kind: str, count: int, sfreq: float, form: str, more: str) -> bytes:
    fields = _tags(name=name, type=kind, channel_count=count, nominal_srate=sfreq, channel_format=form)
    return chunk(STREAM_HEADER, stream + f"<info>{fields}<desc>{more}</desc></info>".encode())


def _markers(events: Sequence[Event]) -> bytes:
    texts = [event.to_marker(number).encode() for number, event in enumerate(events, 1)]
    rows = (
        struct.pack("<BdBI", 8, e.onset, 4, len(text)) + text for e, text in zip(events, texts, strict=True)
    )
    return chunk(SAMPLES, MARKERS + struct.pack("<BI", 4, len(events)) + b"".join(rows))
