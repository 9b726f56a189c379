"""What every run's report says about the screen and the signal."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...decode.artefacts import BAD_EMG, BAD_EOG
from ...decode.model import Model
from ...protocols.events import GAP, INTERRUPTED, of_type
from ...study.recording import Recording
from ..channels import flat_channels
from .accuracy import percent
from .page import Html, counted, join, section, table, tag

TOO_LATE = 0.01  # the share of late frames that earns a warning


def quality(recordings: Sequence[Recording], model: Model | None) -> Html:
    rows = [list(_facts(recording)) for recording in recordings]
    for index, recording in enumerate(recordings):
        same = index > 0 and recording.channels == recordings[index - 1].channels
        rows[index] += [("Channels", "as above")] if same else _channels(recording)
    if model and rows:
        every = model.channels == recordings[-1].names()
        rows[-1].append(("Decoded from", "every EEG channel" if every else ", ".join(model.channels)))
        if removed := model.derivation.get("removed"):
            components = f"ICA took out {counted(len(removed), 'component')}:"
            method = components if model.derivation["clean"] == "ica" else "regression on"
            rows[-1].append(("Cleaning", f"{method} {', '.join(removed)}"))
        elif model.derivation.get("clean") == "ica":
            rows[-1].append(("Cleaning", "ICA found nothing to take out"))
        if found := model.validation.get("artefacts"):
            spoilt = f"{found['spoilt']:,} of {found['count']:,} {found['of']}"
            fate = "tested, but not learnt from" if found["left_out"] else "too many to leave out of training"
            rows[-1].append(("Spoilt by artefacts", f"{spoilt}: {fate}"))
    tables = [
        join(tag("p", tag("b", recording.name)) if recording.path else None, table((), facts))
        for recording, facts in zip(recordings, rows, strict=True)
    ]
    return section("Screen and signal", *tables)


def problems(recordings: Sequence[Recording]) -> list[str]:
    """What the reader should know before believing the figures."""
    return list(dict.fromkeys(problem for recording in recordings for problem in _problems(recording)))


def _problems(recording: Recording) -> Iterator[str]:
    events = recording.events
    if of_type(events, "quit"):
        yield "The run was ended early."
    elif of_type(events, "start") and not of_type(events, "stop"):
        yield "The run was cut off before its end."
    if gaps := of_type(events, GAP):
        yield f"{sum(gap.duration for gap in gaps):.2f} s of EEG never arrived; check the amplifier's link."
    dead = [name for name in flat_channels(recording) if name in recording.names()]
    if dead and recording.data.shape[1] > 1:
        yield f"No signal on {', '.join(dead)}; check the electrodes."
    if recording.simulated:
        return
    if any(not _number(start.extra.get("vsync", 1)) for start in of_type(events, "start")):
        yield "The screen had no vsync, so stimulus times are approximate."
    if (frames := _frames(recording)) and (share := len(of_type(events, "late_frame")) / frames) > TOO_LATE:
        yield f"{percent(share)} of frames were late; close other programs."


def _facts(recording: Recording) -> Iterator[tuple[str, str]]:
    events = recording.events
    if starts := of_type(events, "start"):
        rate, vsync = (_number(starts[0].extra.get(key)) for key in ("refresh_rate", "vsync"))
        yield "Screen", f"{rate:.2f} Hz, {'with vsync' if vsync else 'paced by the clock, without vsync'}"
        late, frames = [event.duration for event in of_type(events, "late_frame")], _frames(recording)
        total = f" of {frames:,} ({percent(len(late) / frames)})" if frames else ""
        worst = f", the worst by {1000 * max(late):.0f} ms" if late else ""
        yield "Late frames", f"{len(late):,}{total}{worst}"
    else:
        yield "Late frames", "not recorded"
    gaps = [gap.duration for gap in of_type(events, GAP)]
    yield "Gaps", f"{len(gaps)}, {sum(gaps):.2f} s in all, the longest {max(gaps):.2f} s" if gaps else "none"
    if interrupted := of_type(events, INTERRUPTED):
        yield "Left out", f"{counted(len(interrupted), 'trial')} cut short by a pause or a quit"
    for kind, name in ((BAD_EOG, "Eye artefacts"), (BAD_EMG, "Muscle artefacts")):
        if spans := [span.duration for span in of_type(events, kind)]:
            share = percent(sum(spans) / recording.duration)
            yield name, f"{counted(len(spans), 'span')} marked in the run, over {share} of the time"
    yield "Sampling", f"{recording.sfreq:g} Hz for {recording.duration:.1f} s"


def _channels(recording: Recording) -> Iterator[tuple[str, str]]:
    for kind in dict.fromkeys(channel.kind for channel in recording.channels):
        names = recording.names(kind)
        yield counted(len(names), f"{kind.upper()} channel"), ", ".join(names)


def _frames(recording: Recording) -> int:
    return round(sum(_number(stop.extra.get("frames")) for stop in of_type(recording.events, "stop")))


def _number(value: object) -> float:
    """An event's further column, which a table may hold as text; 0 where there is none."""
    try:
        return float(np.nan_to_num(float(str(value)), posinf=0, neginf=0))
    except ValueError:
        return 0.0
