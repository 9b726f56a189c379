"""The real EEG sets as recordings. `data` is the folder that BCILOOP_DATA names."""

import csv
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np
import pybv
from scipy.io import loadmat

from bciloop.protocols.events import Event
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

BCI2_WORDS = {
    "010R01": "CAT",
    "010R02": "DOG",
    "011R01": "HAT",
    "011R02": "HAT",
    "012R03": "HAM",
    "012R04": "PIE",
}
BCI2_SYMBOLS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"
BCI2_VOLTS = 1e-8  # the converter's step is not stated; this one gives EEG of a usual size
GUGER_WORDS = {"train": "LUKAS", "test": "WATER"}
GUGER_SYMBOLS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
GUGER_CHANNELS = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
COLUMNS = ["onset", "duration", "trial_type", "trial", "label", "items"]


def bci2(data: Path, run: str) -> Recording:
    """A run, such as 010R01, of BCI Competition II set IIb (Wadsworth Center)."""
    path = data / "p300-bci2-iib" / f"AAS{run}.mat"
    content = loadmat(path)
    names = [
        line.split()[-1] for line in (path.parent / "eloc64.txt").read_text().splitlines() if line.strip()
    ]
    events = _events(content["StimulusCode"].ravel(), 240.0, BCI2_WORDS[run], BCI2_SYMBOLS)
    return Recording(content["signal"].T * BCI2_VOLTS, 240.0, describe_channels(names), events, path)


def guger(data: Path, person: str, run: str) -> Recording:
    """The `train` or `test` run of s7 or s8 (Guger et al. 2009)."""
    path = data / "p300-guger2009" / f"{person}.mat"
    rows = loadmat(path, simplify_cells=True)[person][run]
    events = _events(rows[9], 256.0, GUGER_WORDS[run], GUGER_SYMBOLS)
    return Recording(rows[1:9] * 1e-6, 256.0, describe_channels(GUGER_CHANNELS), events, path)


def eegmmidb(data: Path, person: int, run: int, *, rest: bool = False) -> Recording:
    """A run of PhysioNet's movement and imagery set (Schalk et al. 2004), with its `rest` trials or without.

    Runs 3, 7 and 11 are real movements of one fist, and 4, 8 and 12 imagined ones; 6, 10 and 14 are imagined
    movements of both fists or both feet. Run 1 is a minute of rest.
    """
    path = data / "eegmmidb" / f"S{person:03}R{run:02}.edf"
    raw = mne.io.read_raw_edf(path, verbose="error")
    tasks = ("fists", "feet") if run in (6, 10, 14) else ("left_hand", "right_hand")
    labels = {"T1": tasks[0], "T2": tasks[1], **({"T0": "rest"} if rest else {})}
    notes = raw.annotations
    spans = zip(notes.onset.tolist(), notes.duration.tolist(), notes.description, strict=True)
    trials = [
        Event("trial", onset, span, label=labels[code]) for onset, span, code in spans if code in labels
    ]
    events = [replace(trial, trial=number) for number, trial in enumerate(trials, 1)]
    return Recording(
        np.asarray(raw.get_data()), raw.info["sfreq"], describe_channels(raw.ch_names), events, path
    )


def eegmat(data: Path, person: int, label: str) -> Recording:
    """A person's `rest` or `arithmetic` (Zyma et al. 2019) as one trial, without the file's flat end."""
    path = data / "eegmat" / f"Subject{person:02}_{1 if label == 'rest' else 2}.edf"
    raw = mne.io.read_raw_edf(path, verbose="error")
    sfreq = raw.info["sfreq"]
    samples = np.asarray(raw.get_data())[:, : -round(2 * sfreq)]
    events = [Event("trial", 0.0, samples.shape[1] / sfreq, 1, label)]
    return Recording(samples, sfreq, describe_channels(raw.ch_names), events, path)


def _events(codes: np.ndarray, sfreq: float, word: str, symbols: str) -> list[Event]:
    """Trials and flashes from a channel that holds 1 to 6 while a column is lit, and 7 to 12 for a row."""
    groups = [symbols[column::6] for column in range(6)] + [symbols[row * 6 :][:6] for row in range(6)]
    changes = np.flatnonzero(np.diff(codes, prepend=0, append=0))
    spans = np.array([span for span in pairwise(changes) if codes[span[0]]])
    events = []
    for number, (label, flashes) in enumerate(zip(word, np.split(spans, len(word)), strict=True), 1):
        onset, end = float(flashes[0, 0] / sfreq), float(flashes[-1, 1] / sfreq)
        extra = {"round_length": len(groups)}
        events.append(Event("trial", onset, end - onset, number, label, choices=tuple(symbols), extra=extra))
        events += [
            Event(
                "flash",
                start / sfreq,
                (stop - start) / sfreq,
                number,
                items=tuple(groups[int(codes[start]) - 1]),
            )
            for start, stop in flashes.tolist()
        ]
    return events


def write_recording(recording: Recording, stem: Path) -> Path:
    """Write `stem`_eeg.vhdr and `stem`_events.tsv, as another lab might, and return the first."""
    pybv.write_brainvision(
        data=recording.data,
        sfreq=recording.sfreq,
        ch_names=[channel.name for channel in recording.channels],
        fname_base=f"{stem.name}_eeg",
        folder_out=stem.parent,
        overwrite=True,
    )
    with stem.with_name(f"{stem.name}_events.tsv").open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, COLUMNS, "n/a", "ignore", delimiter="\t", lineterminator="\n")
        table.writeheader()
        table.writerows(event.to_row() for event in recording.events)
    return stem.with_name(f"{stem.name}_eeg.vhdr")
