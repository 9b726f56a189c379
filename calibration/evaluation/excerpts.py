"""Cutting a split's parts out of their recordings, so that training holds no sample of a tested trial."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

from ...protocols.events import BLINKS, INTERRUPTED, Event, of_type
from ...study.channels import find_channels
from ...study.codes import GUESSED
from ...study.recording import PADDING, Recording
from ..parts import joined
from ..self_paced import BRIEF
from .splits import Part

RESPONSE = 0.8  # seconds after a trial's last flash that still belong to it
MARGIN = 5.0  # seconds of signal around tested trials, for the filters to settle and the last epoch to end


def for_training(recording: Recording, part: Part, channels: Sequence[str]) -> Recording:
    """Each unbroken series of the part's trials with the pauses around it, and gaps between the series."""
    wanted = {trial.trial for trial in part.trials}
    series = [list(own) for kept, own in groupby(part.entry.trials, lambda t: t.trial in wanted) if kept]
    pieces = [_cut(recording, own, *_bounds(recording, part, own), channels) for own in series]
    (whole,) = joined(pieces)
    starts = [start.at(0.0) for start in of_type(recording.events, "start")[:1]]  # says who cued the trials
    return replace(whole, events=starts + whole.events)


def for_testing(recording: Recording, part: Part, channels: Sequence[str], *, self_paced: bool) -> Recording:
    """The unbroken signal from the part's first trial to its last. Self-paced, that has no other trial."""
    start, stop = _bounds(recording, part, part.trials)
    if not self_paced:
        return _cut(recording, part.trials, max(start - MARGIN, 0.0), stop + MARGIN, channels)
    moments = {trial.trial for trial in of_type(recording.events, "trial") if not trial.duration}
    trials = [replace(trial, duration=BRIEF) if trial.trial in moments else trial for trial in part.trials]
    return _cut(recording, trials, start, stop, channels)


def _bounds(recording: Recording, part: Part, trials: Sequence[Event]) -> tuple[float, float]:
    """From the end of the trial before these to the start of the one after."""
    first, last, tail = trials[0], trials[-1], RESPONSE if of_type(recording.events, "flash") else 0.0
    before = [trial.end + tail for trial in part.entry.trials if trial.onset < first.onset]
    after = [trial.onset for trial in part.entry.trials if trial.onset > last.onset]
    return min(max(before, default=0.0), first.onset), min(after, default=recording.duration)


def _cut(
    recording: Recording, trials: Sequence[Event], start: float, stop: float, channels: Sequence[str]
) -> Recording:
    rows = find_channels(channels, recording.channels, recording.name)
    first, last = int(start * recording.sfreq), round(min(stop, recording.duration) * recording.sfreq)
    start = first / recording.sfreq
    originals = {trial.trial: trial for trial in of_type(recording.events, "trial")}
    own = [_lasting(originals.get(trial.trial, trial), trial.duration) for trial in trials]
    numbers = {trial.trial for trial in trials}
    others = [each for event in recording.events if (each := _beside(event, numbers, start, stop))]
    events = [event.at(event.onset - start) for event in sorted(own + others, key=lambda event: event.onset)]
    kept = [recording.channels[row] for row in rows]
    return replace(recording, data=recording.data[rows, first:last], channels=kept, events=events)


def _lasting(trial: Event, duration: float) -> Event:
    """Training must still know if the trial had no duration of its own."""
    return replace(
        trial, duration=duration, extra=trial.extra if trial.duration else {**trial.extra, GUESSED: 1}
    )


def _beside(event: Event, trials: Collection[int | None], start: float, stop: float) -> Event | None:
    """What is left of an event beside these trials: their stimuli and responses, blinks and breaks."""
    if event.trial_type in ("flash", "response"):
        return event if event.trial in trials else None
    if event.end < start or event.onset >= stop or event.trial_type == PADDING:
        return None
    if event.trial_type == "trial":
        if event.label in BLINKS and event.onset >= start:
            return event
        return None if event.label else Event(INTERRUPTED, event.onset, event.duration)
    return event if event.trial_type.startswith(("BAD", "pause", "break", "instruction")) else None
