"""Reading XDF, from bciloop's recorder or any other."""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain, compress
from pathlib import Path
from typing import Any

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import Event, close_spans
from .channels import check_labels
from .header import Header
from .recording import LONG, MAX_VALUES, Recording, check_rate
from .sidecars import beside, stems
from .timeline import CLOCK_STEP_BACK, CLOCK_STEP_FORWARD, Timeline
from .xdf_chunks import Samples, open_streams

log = logging.getLogger(__name__)

Stream = Mapping[str, Any]

OWN_MARKERS = "bciloop-markers"
SPANS = ("trial", "break", "pause", "BAD_signal")  # events that an `end` marker closes
MAX_GAPS, MAX_JUMPS = 3600.0, 10_000  # seconds lost, and leaps of the clock, beyond which it is damage
MAX_STAMP = 1e11  # later than any clock, Unix time included
OTHER_CLOCK = 3600.0  # markers that all lie this many seconds from the EEG were not stamped by its clock
RATE_TOLERANCE = 0.001


def read_xdf(path: Path, unit: str | None, channels: Sequence[str] | None, stream: str | None) -> Recording:
    with open_streams(path) as (streams, file_header):
        recording = _read(streams, choose_eeg(streams, stream, path), path, unit, channels)
    recording.started = _started(file_header)
    return recording


def _read(
    streams: Sequence[Stream], eeg: Stream, path: Path, unit: str | None, channels: Sequence[str] | None
) -> Recording:
    header = Header.from_pyxdf(eeg["info"])
    check_rate(header.sfreq, path)
    if channels:
        header = replace(header, labels=check_labels(channels, len(header.labels), path.name))
    described = header.channels()
    timeline = Timeline(header.sfreq)
    data = _on_grid(eeg, timeline, path)
    with np.errstate(invalid="ignore"):  # damage can leave signalling NaNs
        data *= header.scales(data, unit)[:, np.newaxis]
    if abs(timeline.true_sfreq / header.sfreq - 1) > RATE_TOLERANCE:
        log.info("%s states %g Hz and ran at %.2f Hz.", path.name, header.sfreq, timeline.true_sfreq)

    end, events = data.shape[1] / header.sfreq, list(timeline.gaps)
    for source in filter(holds_markers, streams):
        events += _events(source, timeline, end, path)
    return Recording(
        data, header.sfreq, described, events, path, header.simulated, true_sfreq=timeline.true_sfreq
    )


def _field(stream: Stream, name: str) -> str:
    return str((stream["info"].get(name) or [""])[0] or "").strip()


def holds_markers(stream: Stream) -> bool:
    return _field(stream, "channel_format") == "string" or _field(stream, "type").lower() == "markers"


def choose_eeg(streams: Sequence[Stream], wanted: str | None, path: Path) -> Stream:
    """The stream with that name or number, or else the only one with EEG in it."""
    signals = [s for s in streams if not holds_markers(s) and float(_field(s, "nominal_srate")) > 0]
    filled = [s for s in signals if len(s["time_stamps"])]
    if not filled:
        raise UserError(f"{path} holds no EEG samples; use another recording.")
    if wanted is not None:
        found = [s for s in filled if _field(s, "name") == wanted]
        found = found or [s for s in filled if str(s["info"]["stream_id"]) == wanted]
        problem = f"has no signal named {wanted!r}"
    else:
        ours = any(_field(s, "name") == OWN_MARKERS for s in streams)
        found = [s for s in filled if _field(s, "type").lower() in ("eeg", "exg")] or (filled if ours else [])
        problem = "holds no stream of type EEG"
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{s['info']['stream_id']} ({_field(s, 'name')})" for s in found or filled)
    raise UserError(
        f"{path} {'holds several EEG streams' if found else problem}; "
        f"give --stream the number or name of one of {listed}."
    )


def _on_grid(eeg: Stream, timeline: Timeline, path: Path) -> np.ndarray:
    """The timeline places the samples' numbers, so that their values are copied only once."""
    samples, stamps = eeg["time_series"], eeg["time_stamps"]
    sane = np.flatnonzero(np.abs(stamps) < MAX_STAMP)
    steps = np.diff(stamps[sane])
    seconds = steps[(steps > 0) & (steps < CLOCK_STEP_FORWARD)].sum()
    if (
        not len(sane)
        or seconds * timeline.sfreq * samples.channels > MAX_VALUES
        or seconds > MAX_GAPS + 100 * len(sane) / timeline.sfreq
        or np.count_nonzero(np.abs(steps) > CLOCK_STEP_BACK + 1 / timeline.sfreq) > MAX_JUMPS
    ):
        raise UserError(f"{path} has damaged timestamps or is too long to read; use another recording.")
    numbers = np.hstack([timeline.push(sane[np.newaxis], stamps[sane]), timeline.flush()])[0]
    columns = np.flatnonzero(np.isfinite(numbers))
    numbers = numbers[columns].astype(int)
    long = samples.channels * timeline.n_times > LONG
    precision = np.result_type(samples.dtype, np.float32) if long else float
    data, first = np.full((samples.channels, timeline.n_times), np.nan, precision), 0
    for block in samples.blocks():
        start, stop = np.searchsorted(numbers, [first, first + len(block)])
        places = columns[start:stop]
        unbroken = len(places) and places[-1] - places[0] == len(places) - 1
        with np.errstate(invalid="ignore"):
            data[:, slice(places[0], places[-1] + 1) if unbroken else places] = block[
                numbers[start:stop] - first
            ].T
        first += len(block)
    return data


def _events(stream: Stream, timeline: Timeline, end: float, path: Path) -> list[Event]:
    """One marker stream as table rows. A marker in anyone else's words becomes a `trial_type`."""
    own, foreign, numbers, name = [], [], [], _field(stream, "name")
    markers = list(markers_in(stream))
    onsets = timeline.onsets([stamp for _, stamp in markers])
    near = [-OTHER_CLOCK < onset < end + OTHER_CLOCK for onset in onsets]
    if markers and not any(near) and not beside(path, "events.tsv"):
        raise UserError(
            f"In {path}, the markers of {name} lie {abs(onsets[0]):.0f} s from the EEG, so another clock "
            f"stamped them; stamp both with LSL's clock, or put the events in {stems(path)[0]}_events.tsv."
        )
    if astray := near.count(False):
        log.warning(
            "In %s, %d markers of %s are on another clock, and are left out.", path.name, astray, name
        )
    for (text, _), onset in compress(zip(markers, onsets, strict=True), near):
        try:
            own.append(Event.from_marker(text, onset))
            numbers.append(json.loads(text).get("number"))
        except ValueError:
            foreign.append(Event(text, onset))
    if lost := _count_lost([number for number in numbers if isinstance(number, int)]):
        log.warning("%s lacks %d of the markers that %s sent.", path.name, lost, name)
    return close_spans(_clip_open_spans(own, end)) + foreign


def markers_in(stream: Stream) -> Iterator[tuple[str, float]]:
    series = stream["time_series"]
    rows = chain.from_iterable(series.blocks()) if isinstance(series, Samples) else series
    for values, stamp in zip(rows, stream["time_stamps"], strict=False):
        words = (value if isinstance(value, str) else f"{value:.15g}" for value in values)
        if (text := " ".join(words).strip()) and abs(stamp) < MAX_STAMP:
            yield text, float(stamp)


def _count_lost(numbers: Sequence[int]) -> int:
    """A stream counts from 0 or 1, so a first number above 1 shows a loss too."""
    return max(numbers) - min(*numbers, 1) + 1 - len(set(numbers)) if numbers else 0


def _clip_open_spans(markers: Sequence[Event], end: float) -> list[Event]:
    """A span whose `end` never came lasts as long as planned, or until the recording stops."""
    kinds = {*SPANS, *(str(marker.extra.get("of")) for marker in markers if marker.trial_type == "end")}
    left_open: dict[str, int] = {}
    for index, marker in enumerate(markers):
        if marker.trial_type == "end":
            left_open.pop(str(marker.extra.get("of")), None)
        elif marker.trial_type in kinds:
            left_open[marker.trial_type] = index
    clipped = list(markers)
    for index in left_open.values():
        remaining = max(end - markers[index].onset, 0.0)
        clipped[index] = replace(
            markers[index], duration=min(markers[index].duration or remaining, remaining)
        )
    return clipped


def _started(file_header: Mapping[str, Any]) -> datetime | None:
    try:
        return datetime.fromisoformat(file_header["datetime"][0]).astimezone()
    except (LookupError, TypeError, ValueError, OverflowError, OSError):
        return None
