"""Made-up recordings of any size, for timing alone: white noise, and a crude response to each task."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from bciloop.acquisition.xdf import XdfWriter
from bciloop.calibration.training import train
from bciloop.decode.model import Model
from bciloop.paradigms.hybrid.settings import HybridDecoding
from bciloop.protocols.events import IDLE, Event
from bciloop.protocols.flicker import FlickerDecoding
from bciloop.protocols.movement import MOVEMENT, MovementDecoding
from bciloop.protocols.settings import Decoding, FlashDecoding, RhythmDecoding
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

from .common import protocol_for

CAP = str(  # noqa: UP018
    "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 "
    "T7 C5 C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P9 P7 P5 P3 P1 Pz P2 P4 P6 P8 P10 "
    "PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
).split()
SMALL_CAP = "Fz FC3 FCz FC4 C3 Cz C4 CP3 CPz CP4 P3 Pz P4 PO7 Oz PO8".split()  # noqa: SIM905

# A task adds its response to the samples of one trial, given their times in it, and yields its events.
Task = Callable[[int, dict[str, np.ndarray], np.ndarray], Iterator[Event]]


def _bump(times: np.ndarray, peak: float, width: float) -> np.ndarray:
    return np.exp(-np.minimum(((times - peak) / width) ** 2, 50))


def spelling(number: int, rows: dict[str, np.ndarray], times: np.ndarray) -> Iterator[Event]:
    """Ten rounds of twelve flashes, 150 ms apart."""
    choices, rng = tuple("ABCDEFGHIJKL"), np.random.default_rng(number)
    yield Event("trial", 0.0, 18.0, number, choices[number % 12], (), choices, extra={"round_length": 12})
    for index, lit in enumerate(np.concatenate([rng.permutation(choices) for _ in range(10)]).tolist()):
        yield Event("flash", 0.15 * index, 0.1, number, items=(lit,))
        if lit == choices[number % 12]:
            rows["Pz"] += 0.5 * _bump(times, 0.15 * index + 0.3, 0.06)


def imagining(number: int, rows: dict[str, np.ndarray], times: np.ndarray) -> Iterator[Event]:
    label, channel = [("left_hand", "C4"), ("right_hand", "C3"), (IDLE, "Oz")][number % 3]
    rows[channel][times < 4] *= 0.6
    yield Event("trial", 0.0, 4.0, number, label)


def gazing(
    frequencies: Sequence[float], number: int, rows: dict[str, np.ndarray], times: np.ndarray
) -> Iterator[Event]:
    """A frequency of 0 is rest."""
    hertz = frequencies[number % len(frequencies)]
    rows["Oz"] += 0.6 * np.sin(2 * np.pi * hertz * times) * (times < 2)
    label, extra = (f"{hertz:g}Hz", {"frequency": hertz}) if hertz else (IDLE, {})
    yield Event("trial", 0.0, 2.0, number, label, extra=extra)


def attending_or_imagining(number: int, rows: dict[str, np.ndarray], times: np.ndarray) -> Iterator[Event]:
    yield Event("trial", 0.0, 4.0, number, "button" if number % 2 else "right_hand")
    for index in range(32):
        yield Event("flash", 0.12 * index, 0.1, number, items=("other" if index % 8 else "button",))
    if number % 2:
        rows["Pz"] += sum(_bump(times, 0.96 * index + 0.3, 0.06) for index in range(4))
    else:
        rows["C3"][times < 4] *= 0.6


def moving(number: int, rows: dict[str, np.ndarray], times: np.ndarray) -> Iterator[Event]:
    rows["Cz"] -= 2 * _bump(times, 4.0, 0.3)
    yield Event("response", 4.0, label=MOVEMENT)


@dataclass(frozen=True)
class Case:
    decoding: Decoding
    task: Task
    pitch: float  # seconds from one trial to the next
    lessons: int  # trials to train on

    def record(self, seconds: float, sfreq: float, names: Sequence[str] = CAP, seed: int = 0) -> Recording:
        data = np.random.default_rng(seed).standard_normal((len(names), round(seconds * sfreq)))
        times, events = np.arange(round(self.pitch * sfreq)) / sfreq, []
        for number in range(int((seconds - 2) / self.pitch)):
            first = round((1 + number * self.pitch) * sfreq)
            rows = dict(zip(names, data[:, first : first + len(times)], strict=True))
            events += [each.at(each.onset + first / sfreq) for each in self.task(number + 1, rows, times)]
        data *= 1e-5
        return Recording(data, sfreq, describe_channels(names), events)

    def train(self, sfreq: float, names: Sequence[str] = CAP) -> Model:
        lessons = self.record(self.lessons * self.pitch + 2, sfreq, names, seed=1)
        return train(protocol_for(self.decoding), [lessons])


# All are the decoder `auto`. The speller scores every flash, since stopping early would save time.
CASES = {
    "flash": Case(FlashDecoding(stop="never"), spelling, 20.0, 6),
    "rhythm": Case(RhythmDecoding(), imagining, 6.0, 24),
    "rhythm-all": Case(RhythmDecoding(region="all"), imagining, 6.0, 24),
    "flicker": Case(FlickerDecoding(), partial(gazing, [0, 9, 11, 13, 15]), 2.5, 30),
    "flicker-40": Case(FlickerDecoding(), partial(gazing, [8 + key / 5 for key in range(40)]), 2.5, 120),
    "hybrid": Case(HybridDecoding(), attending_or_imagining, 6.0, 20),
    "movement": Case(MovementDecoding(), moving, 8.0, 20),
}


def _header(name: str, kind: str, count: int, sfreq: float, form: str, channels: str = "") -> str:
    return (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )


def add_streams(writer: XdfWriter, names: Sequence[str], sfreq: float) -> tuple[int, int]:
    """The EEG's, in microvolts, and the markers'."""
    listed = "".join(f"<channel><label>{name}</label><unit>uV</unit></channel>" for name in names)
    eeg = writer.add_stream(_header("Amp", "EEG", len(names), sfreq, "float32", listed))
    return eeg, writer.add_stream(_header("bciloop-markers", "Markers", 1, 0, "string"))


def write_xdf(path: Path, recording: Recording) -> None:
    """In chunks of 50 ms, as the recorder writes."""
    stamps, size = np.arange(recording.data.shape[1]) / recording.sfreq, round(0.05 * recording.sfreq)
    with XdfWriter(path) as writer:
        eeg, text = add_streams(writer, recording.names(), recording.sfreq)
        for chunk in (slice(start, start + size) for start in range(0, len(stamps), size)):
            writer.write(eeg, (1e6 * recording.data[:, chunk].T).astype("f4", order="C"), stamps[chunk])
        for number, event in enumerate(recording.events, 1):
            writer.write(text, [[event.to_marker(number)]], [event.onset])
