"""How much of a blink each cleaning removes from real EEG: `python -m benchmarks.cleaning`.

Each cleaning is fitted on one stretch of time and judged on another. The blink is the peak-to-peak height of
the mean of held-out blinks at 1 to 10 Hz. What cleaning costs is the change in 8 to 30 Hz away from blinks.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from bciloop.calibration.artefacts import marked, unspoilt
from bciloop.calibration.derivation import fit_derivation
from bciloop.decode.artefacts import BAD_EOG
from bciloop.decode.signal import band_pass
from bciloop.protocols.events import of_type
from bciloop.protocols.settings import Artefacts, Protocol, RhythmDecoding
from bciloop.study.recording import Recording

from .blinks import CHANNELS, split
from .common import data_folder
from .datasets import eegmmidb

AROUND = 0.4  # seconds to either side of a blink's peak
BLINK, FEWEST = 100e-6, 10  # volts at Fpz, and blinks that a person must show
SHOWN = ("AFz", "Fz", "Cz")


def filtered(recording: Recording, names: Sequence[str], band: tuple[float, float]) -> np.ndarray:
    return signal.sosfiltfilt(band_pass(band, recording.sfreq, 2), recording.pick(names))


def judge(
    method: str, known: Sequence[Recording], unseen: Recording, peaks: np.ndarray, names: Sequence[str]
) -> np.ndarray:
    """For each channel: the blink before and after in µV, and the rhythms' change as a share of their RMS."""
    protocol = Protocol(
        name="cleaning", paradigm="cued", decoder=RhythmDecoding.model_validate({"clean": method})
    )
    cleaned = fit_derivation(protocol, known, known[0].names()).apply(unseen)
    reach = round(AROUND * unseen.sfreq)
    near = np.add.outer(peaks[(peaks > reach) & (peaks < unseen.data.shape[1] - reach)], range(-reach, reach))
    heights = [
        np.ptp(filtered(one, names, (1, 10))[:, near].mean(axis=1), axis=1) for one in (unseen, cleaned)
    ]
    before, after = (np.delete(filtered(one, names, (8, 30)), near.ravel(), 1) for one in (unseen, cleaned))
    return np.array([*np.multiply(heights, 1e6), (after - before).std(axis=1) / before.std(axis=1)])


def show(method: str, names: Sequence[str], results: np.ndarray) -> None:
    """`results` has a row for each person."""
    for name, (before, after, change) in zip(names, results.T, strict=True):
        removed = 1 - after / before
        spread = f" ({removed.min():.0%} to {removed.max():.0%})" if len(removed) > 1 else ""
        print(
            f"  {method:10} {name:6} {np.median(before):4.0f} to {np.median(after):3.0f} µV, "
            f"{np.median(removed):.0%} removed{spread}; 8-30 Hz changed by {np.median(change):.0%}"
        )


def with_eog(data: Path) -> None:
    """One EEG channel and the EOG, which is too few for ICA."""
    known, unseen = (
        replace(eeg, data=np.vstack([eeg.data, eog.data]), channels=eeg.channels + eog.channels)
        for eeg, eog in zip(split(data, "eeg"), split(data, "eog"), strict=True)
    )
    blinks, trace = unseen.events, np.abs(filtered(unseen, [CHANNELS["eog"]], (1, 10))[0])
    spans = [unseen.samples_under(blink) for blink in blinks]
    peaks = np.array([span.start + trace[span].argmax() for span in spans])
    print(f"pyblinker's recording, {len(peaks)} marked blinks in the last 10 minutes")
    show("regression", known.names(), judge("regression", [known], unseen, peaks, known.names())[None])
    for threshold in (25.0, 50.0, 100.0):
        watched = marked(unseen, Artefacts(eog=[CHANNELS["eog"]], eog_threshold=threshold))
        caught = ~unspoilt(watched, peaks / unseen.sfreq, peaks / unseen.sfreq)
        share = sum(span.duration for span in of_type(watched.events, BAD_EOG)) / unseen.duration
        print(f"  watching at {threshold:.0f} µV marks {caught.sum()} of them, and {share:.0%} of the time")


def whole_cap(data: Path) -> None:
    """No EOG, so regression rests on the Fp row."""
    results: dict[str, list[np.ndarray]] = {"regression": [], "ica": []}
    people = sorted(int(path.name[1:4]) for path in (data / "eegmmidb").glob("S*R12.edf"))
    for person in people:
        *known, unseen = (eegmmidb(data, person, run) for run in (4, 8, 12))
        peaks = signal.find_peaks(filtered(unseen, ["Fpz"], (1, 10))[0], BLINK, distance=unseen.sfreq / 2)[0]
        for method, rows in results.items() if len(peaks) >= FEWEST else ():
            rows.append(judge(method, known, unseen, peaks, SHOWN))
    print(
        f"eegmmidb, runs 4 and 8 to run 12: medians of the {len(results['ica'])} of {len(people)} who blink"
    )
    for method, rows in results.items():
        show(method, SHOWN, np.array(rows))


def main() -> None:
    with_eog(data := data_folder())
    whole_cap(data)


if __name__ == "__main__":
    main()
