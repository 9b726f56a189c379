"""Finding the spans that eyes or muscles spoil, and keeping them out of training."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..decode.artefacts import BAD_EMG, BAD_EOG, EyeMonitor, Monitor, MuscleMonitor
from ..decode.model import Model
from ..protocols.errors import UserError
from ..protocols.settings import Artefacts
from ..study.channels import Channel
from ..study.montage import montage_weights
from ..study.recording import Recording

log = logging.getLogger(__name__)

MONITORS = {"eog": EyeMonitor, "emg": MuscleMonitor}
LEAST_SHARE = 0.2  # of each class's examples that must be clean, or training keeps them all
LEAST_TRIALS = 4  # and in so many of its trials, so that folds can still be made


def monitors(
    settings: Artefacts, channels: Sequence[Channel], sfreq: float, source: str, kinds: Sequence[str] = ()
) -> list[Monitor]:
    """One for each kind of artefact that the settings watch, or each of `kinds` that they do."""
    found = []
    for kind in kinds or MONITORS:
        if weights := montage_weights(getattr(settings, kind), channels, source, f"artefacts.{kind}"):
            threshold = getattr(settings, f"{kind}_threshold")
            found.append(MONITORS[kind](np.array(list(weights.values())), sfreq, threshold))
    return found


def marked(recording: Recording, settings: Artefacts) -> Recording:
    """With the spans that these settings find, in place of any of their kind that it came with."""
    events = recording.events
    for kind in MONITORS:
        try:
            found = monitors(settings, recording.channels, recording.sfreq, recording.name, [kind])
        except UserError as error:
            log.warning("Training without watching the %s. %s", kind.upper(), error)
            continue
        for monitor in found:
            others = [event for event in events if event.trial_type != monitor.trial_type]
            events = sorted(others + monitor.push(recording.data) + monitor.finish(), key=lambda e: e.onset)
    return replace(recording, events=events)


def unspoilt(recording: Recording, starts: np.ndarray | float, stops: np.ndarray | float) -> np.ndarray:
    """Whether each stretch, in seconds, is clear of every span of either kind."""
    spans = [event for event in recording.events if event.trial_type in (BAD_EOG, BAD_EMG)]
    begun = np.searchsorted(np.sort([span.onset for span in spans]), stops, "left")
    return np.asarray(begun <= np.searchsorted(np.sort([span.end for span in spans]), starts, "right"))


def learnable(
    clean: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None, least: int = LEAST_TRIALS
) -> np.ndarray:
    """The `clean` examples, or all of them if those would leave too little of some class.

    Keeping the spoilt examples of that class alone would teach that an artefact means that class.
    """
    groups = np.arange(len(y)) if groups is None else groups
    for own in (y == label for label in np.unique(y)):
        trials = min(least, len(np.unique(groups[own])))
        if clean[own].mean() < LEAST_SHARE or len(np.unique(groups[own & clean])) < trials:
            return np.ones(len(y), bool)
    return clean


def tell_left_out(model: Model, clean: np.ndarray, used: np.ndarray, what: str) -> None:
    """Log, and add to the finished validation, how many of the examples (such as "windows") were spoilt."""
    if clean.all():
        return
    spoilt, left_out = int(np.sum(~clean)), int(np.sum(~used))
    model.validation["artefacts"] = {"of": what, "count": len(clean), "spoilt": spoilt, "left_out": left_out}
    if left_out:
        log.info("Training without %d of %d %s that eyes or muscles spoilt.", left_out, len(clean), what)
    else:
        log.warning(
            "Eyes or muscles spoilt %d of %d %s, which leaves too few of some class, so training keeps them "
            "all; record more, or raise artefacts.eog_threshold or artefacts.emg_threshold.",
            *(spoilt, len(clean), what),
        )
