"""Mobiny's decoders on eegmat, trained on the first half of each file and tested on the second."""

import numpy as np

from bciloop.decode.mobiny import MOBINY, SELECTIONS, Mobiny
from bciloop.decode.selection import LEFT_OUT, PHYSIOLOGIC
from bciloop.decode.windows import Windows
from bciloop.study.recording import Recording

from .common import data_folder
from .datasets import eegmat

LABELS = ("rest", "arithmetic")


def halves(recording: Recording, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The windows that lie wholly in the first half, and those in the second."""
    settings = {**MOBINY, "rate": recording.sfreq, "channels": names}
    pushed = Windows(settings, recording.sfreq, MOBINY["stride"]).push(recording.pick(names))
    windows = {stop: window for stop, window in pushed if window is not None}
    middle = recording.data.shape[1] / recording.sfreq / 2
    return (
        np.array([window for stop, window in windows.items() if stop <= middle]),
        np.array([window for stop, window in windows.items() if stop - MOBINY["window"] >= middle]),
    )


def main() -> None:
    for person in (0, 1):
        recordings = [eegmat(data_folder(), person, label) for label in LABELS]
        names = [each.name for each in recordings[0].channels if each.name in PHYSIOLOGIC + LEFT_OUT]
        first, second = zip(*(halves(recording, names) for recording in recordings), strict=True)
        y = np.repeat(LABELS, [len(windows) for windows in first])
        for selection in SELECTIONS:
            decoder = Mobiny(selection, recordings[0].sfreq, names)
            decoder.fit(np.vstack(first), y, groups=y)  # each class is one trial
            right = {label: decoder.predict(X) == label for label, X in zip(LABELS, second, strict=True)}
            counts = ", ".join(f"{label} {hits.sum()}/{len(hits)}" for label, hits in right.items())
            balanced = np.mean([hits.mean() for hits in right.values()])
            print(f"Subject{person:02} {selection:12} {balanced:.1%} balanced; {counts}")


if __name__ == "__main__":
    main()
