"""The blink detector against a plain threshold on a real recording: `python -m benchmarks.blinks`.

The recording and its marks were published with pyblinker. Both detectors are causal, learn from the first 20
minutes and are scored on the last 10. A detection counts when it falls within a marked blink that no other
has claimed, or at most `LATE` after it.
"""

from pathlib import Path

import mne
import numpy as np

from bciloop.calibration.blinks import fit_blinks
from bciloop.decode.blinks import SINGLE, BlinkDetector
from bciloop.decode.signal import CausalFilter, band_pass
from bciloop.protocols.events import Event
from bciloop.study.channels import Channel
from bciloop.study.recording import Recording

from .common import data_folder

CHANNELS = {"eog": "EOG-EEG-eog_vert_left", "eeg": "EEG-E8"}
HELD_OUT = 600.0  # s
EARLY, LATE = 0.1, 0.3  # s; the wave starts before its mark
TARGET = 0.9


def split(data: Path, kind: str) -> tuple[Recording, Recording]:
    """The training and test parts of the one channel of this kind, each marked blink a trial."""
    raw = mne.io.read_raw_fif(data / "blinks" / "ear_eog_raw.fif", verbose="error")
    samples, sfreq = np.asarray(raw.get_data(CHANNELS[kind])), raw.info["sfreq"]
    spans = zip(raw.annotations.onset.tolist(), raw.annotations.duration.tolist(), strict=True)
    marks = [Event("trial", *span, number, SINGLE) for number, span in enumerate(spans, 1)]
    cut = samples.shape[1] - round(HELD_OUT * sfreq)
    early = [mark for mark in marks if mark.onset < cut / sfreq]
    late = [mark.at(mark.onset - cut / sfreq) for mark in marks[len(early) :]]
    channels = [Channel(CHANNELS[kind], kind)]
    return (
        Recording(samples[:, :cut], sfreq, channels, early),
        Recording(samples[:, cut:], sfreq, channels, late),
    )


def f1_score(times: list[float], marks: list[Event]) -> float:
    free = list(marks)
    for time in times:
        if claimed := next((mark for mark in free if mark.onset - EARLY <= time <= mark.end + LATE), None):
            free.remove(claimed)
    return 2 * (len(marks) - len(free)) / (len(times) + len(marks))


def ours(training: Recording, test: Recording) -> list[float]:
    settings = fit_blinks([training])
    return [event.onset for event in BlinkDetector(settings, test.sfreq).push(test.data)] if settings else []


def plain_threshold(training: Recording, test: Recording) -> list[float]:
    """Upward crossings of a 1 to 10 Hz band, at least 0.25 s apart, at the level that is best in training."""

    def crossings(trace: np.ndarray, level: float) -> list[float]:
        times: list[float] = []
        for time in (np.flatnonzero((trace[:-1] < level) & (trace[1:] >= level)) + 1) / test.sfreq:
            if not times or time - times[-1] >= 0.25:
                times.append(time)
        return times

    sos = band_pass((1.0, 10.0), test.sfreq, 1)
    known, unknown = (CausalFilter(sos)(part.data)[0] for part in (training, test))
    levels = np.geomspace(20e-6, 300e-6, 60).tolist()
    return crossings(
        unknown, max(levels, key=lambda level: f1_score(crossings(known, level), training.events))
    )


def main() -> None:
    print(f"F1 on the last 10 minutes (target {TARGET:.2f})")
    for kind in CHANNELS:
        training, test = split(data_folder(), kind)
        mine, peer = (f1_score(detect(training, test), test.events) for detect in (ours, plain_threshold))
        print(f"{kind.upper()}, {len(test.events)} blinks: bciloop {mine:.3f}, plain threshold {peer:.3f}")


if __name__ == "__main__":
    main()
