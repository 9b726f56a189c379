"""Whether the recorder loses anything, over time or when killed: `python -m benchmarks.soak [NAME ...]`.

The signal is noise, with a count of the samples in its last channel.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pyxdf
from pylsl import local_clock

from bciloop.acquisition.headers import MARKERS
from bciloop.acquisition.inlets import own
from bciloop.acquisition.network import confine
from bciloop.acquisition.outlets import EegOutlet, EventOutlet
from bciloop.app.crew import Crew
from bciloop.app.job import Job
from bciloop.protocols import Event, UserError
from bciloop.study import read_recording

from .latency import calibrate
from .synthetic import CAP

MARKER_INTERVAL = 0.15


@dataclass
class Source:
    """An amplifier and a paradigm, whose every marker is a flash of a trial of 24."""

    job: Job
    sfreq: int
    labels: list[str]
    samples: int = 0
    markers: int = 0

    def __post_init__(self) -> None:
        self._eeg = EegOutlet("soak", self.job.token, self.sfreq, self.labels)
        self._events = EventOutlet(MARKERS, self.job.token)
        self._noise = np.random.default_rng(0).normal(0, 10, (self.sfreq * 3, len(self.labels))).astype("f4")
        self.start = self._marked = local_clock()

    def send_for(self, seconds: float, *, marking: bool = True) -> None:
        end = local_clock() + seconds
        while (now := local_clock()) < end:
            numbers = np.arange(self.samples, int((now - self.start) * self.sfreq))
            chunk = self._noise[numbers % len(self._noise)]
            chunk[:, -1] = numbers
            self._eeg.push(chunk, self.start + numbers / self.sfreq)
            self.samples += len(numbers)
            if marking and now > self._marked + MARKER_INTERVAL:
                trial, place = divmod(self.markers, 24)
                opening = Event("trial", now, trial=trial, choices=("A", "B"), extra={"round_length": 2})
                self._events.push(
                    Event("flash", now, trial=trial, items=("AB"[place % 2],)) if place else opening
                )
                self.markers, self._marked = self.markers + 1, now
            time.sleep(0.01)


@contextmanager
def recording(sfreq: int, labels: list[str], folder: str, model: str = "") -> Iterator[Source]:
    """A recorder at work, and a decoder if there is a model."""
    job = Job(model=model, recording=str(Path(folder, f"{time.monotonic_ns()}.xdf")), loopback=True)
    watched = [(label, column, 1e-6) for column, label in enumerate(labels)]
    job = replace(job, eeg=own("soak", job.token), watched=watched, sfreq=sfreq)
    source = Source(job, sfreq, [*labels, "Counter"])
    roles = ["recorder", *(["decoder"] if model else [])]
    with Crew(source.job, roles, Path(folder, "log.txt")) as crew:

        def wait_for(word: str, count: int) -> float:
            while True:
                source.send_for(0.05, marking=False)
                if (status := crew.status(0)) and status.word == word and not (count := count - 1):
                    return status.detail

        wait_for("ready", len(roles))
        crew.order("recorder", "go")
        crew.order("decoder", "go", wait_for("recording", 1))
        yield source
        time.sleep(0.5)


def streams(source: Source) -> dict[str, dict]:
    found, _ = pyxdf.load_xdf(source.job.recording, dejitter_timestamps=False)
    return {stream["info"]["name"][0]: stream for stream in found}


def endurance(minutes: int, n_channels: int, sfreq: int, folder: str) -> str:
    labels = [*CAP, *(f"E{number}" for number in range(n_channels))][:n_channels]
    model, *_ = calibrate(folder, f"--set=participant.channels={','.join(CAP)}")
    with recording(sfreq, labels, folder, model) as source:
        memory = []
        for _ in range(10):
            source.send_for(6 * minutes)
            memory.append([child.memory_info().rss for child in psutil.Process().children()])
    recorded = streams(source)
    counter = recorded["soak"]["time_series"][:, -1].astype(int)
    lost = source.samples - counter[0] - len(np.unique(counter))
    growth = np.max(np.max(memory, axis=0) / memory[0]) - 1
    return (
        f"{minutes} min, {n_channels} channels, {sfreq} Hz: {lost} of {len(counter)} samples and "
        f"{source.markers - len(recorded[MARKERS]['time_stamps'])} of {source.markers} markers lost; "
        f"memory grew by at most {growth:.1%} after the first tenth"
    )


def kills(count: int, folder: str) -> str:
    losses, rng = [], np.random.default_rng(0)
    for _ in range(count):
        with recording(1000, CAP, folder) as source:
            source.send_for(rng.uniform(0.3, 2.5))
            for child in psutil.Process().children():
                child.kill()
        with suppress(UserError):
            read_recording(source.job.recording)
            losses.append(
                (source.samples - 1 - streams(source)["soak"]["time_series"][-1, -1]) / source.sfreq
            )
    return f"{count} kills: {len(losses)} files readable, at most {max(losses):.2f} s lost"


CASES: dict[str, Callable[[str], str]] = {
    "long": partial(endurance, 30, 64, 1000),
    "wide": partial(endurance, 2, 256, 2000),
    "kills": partial(kills, 50),
}

if __name__ == "__main__":
    confine(strict=True)
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            print(CASES[name](scratch), flush=True)
