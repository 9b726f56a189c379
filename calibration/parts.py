"""Calibrations that were cut short, and those recorded in several parts."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..protocols.events import GAP, INTERRUPTED, Event, of_type
from ..study.folder import Run
from ..study.recording import Recording

SEAM = 2.0  # seconds of gap between two parts, so that no filter or epoch reaches across


def parts_of(run: Run) -> list[Run]:
    """The runs that this one went on from, and itself."""
    earlier = (Run.holding(run.folder.with_name(name) / "run.json") for name in run.info.get("continues", ()))
    return [*(each for each in earlier if each and each.recording.exists()), run]


def without(recording: Recording, trials: Collection[int | None]) -> Recording:
    """These trials count as interrupted, so nothing learns from them."""
    events = [
        replace(event, trial_type=INTERRUPTED)
        if event.trial_type == "trial" and event.trial in trials
        else event
        for event in recording.events
    ]
    return replace(recording, events=events)


def whole_trials(recording: Recording) -> Recording:
    """Without a trial that was still going on when the recording ended."""
    trials, last = of_type(recording.events, "trial"), recording.duration - 1 / recording.sfreq
    return without(recording, [trial.trial for trial in trials if trial.end > last])


def joined(parts: Sequence[Recording]) -> list[Recording]:
    """As one recording, unless the cap or the rate changed.

    Validation holds out whole recordings where it can, and would judge a long part by a short one's model.
    """
    first = parts[0]
    if len(parts) == 1 or any((part.channels, part.sfreq) != (first.channels, first.sfreq) for part in parts):
        return list(parts)
    seam = np.full((len(first.channels), round(SEAM * first.sfreq)), np.nan, first.data.dtype)
    blocks, events, start, numbered = [], [], 0.0, 0
    for part in parts:
        if blocks:
            blocks.append(seam)
            events.append(Event(GAP, start, seam.shape[1] / first.sfreq))
            start = events[-1].end
        blocks.append(part.data)
        for event in (event for event in part.events if event.onset < part.duration):
            trial = None if event.trial is None else numbered + event.trial
            events.append(replace(event, onset=start + event.onset, trial=trial))
        start, numbered = start + part.duration, max((event.trial or 0 for event in events), default=0)
    return [replace(first, data=np.hstack(blocks), events=events)]
