"""An XDF file fit for an anonymized export: the EEG's own numbers and bciloop's markers, and nothing else."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..protocols import xdf_format as xdf
from ..protocols.events import Event
from .bids_anonymous import Anonymizer, unix_start
from .header import Header
from .xdf import OWN_MARKERS, Stream, choose_eeg, holds_markers, markers_in
from .xdf_chunks import open_streams

EEG, MARKERS = 1, 2


def write_anonymous_xdf(source: Path, target: Path, anonymizer: Anonymizer, *, free: bool) -> None:
    """Timestamps are synchronized and count from the first sample, as some amplifiers stamp the date."""
    with open_streams(source) as (streams, _), target.open("wb") as file:
        eeg = choose_eeg(streams, None, source)
        zero = eeg["time_stamps"][0]
        file.write(xdf.file_start(None))
        file.writelines(_eeg_chunks(eeg, zero, anonymizer))
        events = anonymizer.events(_own_events(filter(holds_markers, streams), zero), free=free)
        texts = [[event.to_marker(number)] for number, event in enumerate(events, 1)]
        file.write(xdf.stream_chunk(xdf.STREAM_HEADER, MARKERS, xdf.marker_info(OWN_MARKERS)))
        file.write(xdf.texts_chunk(MARKERS, texts, [event.onset for event in events]))


def _eeg_chunks(eeg: Stream, zero: float, anonymizer: Anonymizer) -> Iterator[bytes]:
    samples, header = eeg["time_series"], Header.from_pyxdf(eeg["info"])
    form = next(name for name, dtype in xdf.FORMATS.items() if samples.dtype == dtype)
    channels = [
        {"label": anonymizer.text(label), "type": kind, "unit": unit}
        for label, kind, unit in zip(header.labels, header.kinds, header.units, strict=True)
    ]
    info = xdf.eeg_info("EEG", header.sfreq, form, channels, simulated=header.simulated)
    yield xdf.stream_chunk(xdf.STREAM_HEADER, EEG, info)
    stamps, starts = eeg["time_stamps"] - zero, None
    for block in samples.blocks():
        if starts is None:
            kinds = zip(block.T, header.channels(), strict=True)
            starts = np.array([unix_start(values) * (one.kind == "misc") for values, one in kinds])
        count = min(len(block), len(stamps))
        yield xdf.numbers_chunk(EEG, block[:count] - starts, stamps[:count], form)
        stamps = stamps[count:]


def _own_events(streams: Iterable[Stream], zero: float) -> list[Event]:
    events = []
    for stream in streams:
        for text, stamp in markers_in(stream):
            with suppress(ValueError):
                events.append(Event.from_marker(text, stamp - zero))
    return sorted(events, key=lambda event: event.onset)
