"""Exporting 64 channels at 1 kHz: `python -m benchmarks.export [MINUTES ...]` (5, 15 and 60 by default).

The target is an hour within 30 s and 2 GB, with time growing no faster than length. Each export runs in a
process of its own, start-up included. The peer is a plain copy of the same XDF file. Needs 2 GB of free disk,
and Linux or macOS.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bciloop.acquisition.xdf import XdfWriter
from bciloop.paradigms import load_protocol
from bciloop.protocols.events import Event
from bciloop.study.folder import Study

from .synthetic import CAP, add_streams

SFREQ, CHUNK, CLOCK = 1000, 50, 5000.0
EXPORT = (
    "import sys; from bciloop.study.bids import export; from bciloop.study.folder import Study; "
    "export(Study(sys.argv[1]), sys.argv[2], format=sys.argv[3])"
)


def record(path: Path, minutes: float) -> None:
    """Noise with jittered timestamps, a gap every 10 minutes, and a speller's 5 flashes a second."""
    rng, number = np.random.default_rng(0), 0
    noise = rng.normal(0, 10, (SFREQ, len(CAP))).astype("f4")
    with XdfWriter(path) as writer:
        eeg, text = add_streams(writer, CAP, SFREQ)
        for second in range(round(60 * minutes)):
            now, trial = CLOCK + second, second // 12 + 1
            for stream in (eeg, text) if second % 5 == 0 else ():
                writer.write_clock_offset(stream, now, rng.normal(0, 1e-5))
            for start in range(0, 0 if second % 600 == 100 else SFREQ, CHUNK):
                stamps = now + np.arange(start, start + CHUNK) / SFREQ + rng.uniform(0, 0.002)
                writer.write(eeg, noise[start : start + CHUNK], stamps)
            events = [Event("trial", now, 12, trial, "A")] if second % 12 == 0 else []
            events += [
                Event("flash", now + n / 5, 0.1, trial, items=(item,)) for n, item in enumerate("ABCDE")
            ]
            for event in events:
                writer.write(text, [[event.to_marker(number := number + 1)]], [event.onset])


def measure(minutes: float, folder: Path) -> None:
    study = Study(folder / "study")
    record(
        path := study.new_run("01", "a", load_protocol("speller"), mode="calibrate", seed=0).recording,
        minutes,
    )
    start = time.perf_counter()
    shutil.copyfile(path, folder / "copy").unlink()
    copying = time.perf_counter() - start
    for form in ("brainvision", "edf"):
        command = [sys.executable, "-c", EXPORT, str(study.root), str(folder / form), form]
        start = time.perf_counter()
        _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
        seconds, peak = (
            time.perf_counter() - start,
            usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
        )
        if status:
            raise SystemExit(f"The {form} export failed.")
        print(
            f"{minutes:3g} min, {path.stat().st_size / 1e9:.2f} GB, {form:11}  {seconds:5.1f} s "
            f"({usage.ru_utime + usage.ru_stime:.1f} s of CPU, {seconds / copying:.0f} file copies), "
            f"peak {peak / 1e9:.2f} GB"
        )
        shutil.rmtree(folder / form)


def main() -> None:
    for minutes in map(float, sys.argv[1:] or (5, 15, 60)):
        with tempfile.TemporaryDirectory() as folder:
            measure(minutes, Path(folder))


if __name__ == "__main__":
    main()
