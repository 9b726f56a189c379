"""How long the loop takes: a decision, training, and starting up. The EEG is simulated."""

import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from pylsl import local_clock

from bciloop.acquisition.headers import DECISIONS, MARKERS
from bciloop.acquisition.inlets import Inlet, own
from bciloop.acquisition.network import confine
from bciloop.acquisition.outlets import EegOutlet, EventOutlet
from bciloop.app.crew import Crew
from bciloop.app.job import Job
from bciloop.protocols.events import Event, end_of

from .common import COMMAND, bciloop
from .synthetic import CAP

SFREQ, CHUNK, DECISIONS_TIMED = 1000, 4, 400


def calibrate(study: str, *settings: str) -> tuple[str, float, float]:
    """A model's path, and the seconds from the end of its calibration to that file and to the report."""
    flags = ["--subject", "01", "--simulate", "--fast", "--seed", "1", "--study", study]
    result = bciloop("calibrate", "speller", *flags, *settings)
    recorded, trained, reported = (
        Path(result[key]).stat().st_mtime for key in ("recording", "model", "report")
    )
    return result["model"], trained - recorded, reported - recorded


def decision_delays(model: str, log: Path) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from pushing the last needed sample to receiving the decision; and those of a bare marker."""
    job = Job(model=model, loopback=True)
    eeg, markers = EegOutlet("bench", job.token, SFREQ, CAP), EventOutlet(MARKERS, job.token)
    received: dict[str, list[tuple[float, float]]] = {DECISIONS: [], MARKERS: []}
    finished, pushed = threading.Event(), []

    def receive(inlet: Inlet) -> None:
        while not finished.is_set():
            received[inlet.name] += [(event.onset, local_clock()) for event in inlet.events(0.1)]

    with Crew(replace(job, eeg=own("bench", job.token)), ["decoder"], log) as crew:
        threads = [threading.Thread(target=receive, args=[Inlet(own(name, job.token))]) for name in received]
        crew.expect("ready")
        for thread in threads:
            thread.start()
        start, rng, every = local_clock(), np.random.default_rng(0), round(0.15 * SFREQ / CHUNK)
        crew.order("decoder", "go", start)
        for chunk in range((DECISIONS_TIMED + 8) * every):
            samples = rng.normal(0, 10, (CHUNK, 64))
            stamps = start + (chunk * CHUNK + np.arange(CHUNK)) / SFREQ
            time.sleep(max(stamps[-1] - local_clock(), 0))
            pushed.append(local_clock())
            eeg.push(samples, stamps)
            if chunk % every == 0 and 0 < chunk // every <= DECISIONS_TIMED:  # a trial of one flash
                trial = Event("trial", trial=chunk // every, choices=("A", "B"), extra={"round_length": 1})
                for event in (trial, Event("flash", trial=trial.trial, items=("A",)), end_of(trial)):
                    markers.push(event.at(local_clock()))
        finished.set()
        for thread in threads:
            thread.join()
    delays = [at - pushed[round((onset - start) * SFREQ) // CHUNK] for onset, at in received[DECISIONS]]
    return np.array(delays), np.array([at - onset for onset, at in received[MARKERS]])


def seconds(command: list[str]) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        return time.perf_counter() - start

    return float(np.median([once() for _ in range(9)]))


def main() -> None:
    confine(strict=True)
    bare = seconds([sys.executable, "-c", "pass"])
    print(f"bciloop --help: {(took := seconds([*COMMAND, '--help'])):.3f} s, {took / bare:.1f} × bare Python")
    with tempfile.TemporaryDirectory() as study:
        _, trained, reported = calibrate(study)
        print(f"16 channels, 256 Hz: model {trained:.1f} s and report {reported:.1f} s after the calibration")
        large = f"--set=participant.channels={','.join(CAP)}", f"--set=participant.sfreq={SFREQ}"
        model, trained, reported = calibrate(study, *large)
        print(f"64 channels, 1 kHz: model {trained:.1f} s and report {reported:.1f} s after the calibration")
        delays = decision_delays(model, Path(study, "log.txt"))
    for name, times in zip(("last sample to decision", "a bare LSL marker"), delays, strict=True):
        median, tail = np.percentile(times * 1000, [50, 99])
        print(f"{name}: median {median:.2f} ms, 99th percentile {tail:.2f} ms (n = {len(times)})")


if __name__ == "__main__":
    main()
