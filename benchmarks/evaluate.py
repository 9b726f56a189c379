"""Peak memory and time of `evaluate` as a study grows: `python -m benchmarks.evaluate [PEOPLE ...]`.

Each person is five minutes of noise, so that even the smallest study fills the budget of other people's
signal. The command runs in one process, across people, which is the scheme that holds most at once.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from bciloop.protocols.events import Event
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

from .common import COMMAND
from .datasets import write_recording

CHANNELS = [f"{row}{place}" for row in ("FC", "C", "CP") for place in "531z246"]
SFREQ, TRIALS, PITCH = 256.0, 20, 15.0


def person(seed: int) -> Recording:
    data = 1e-5 * np.random.default_rng(seed).standard_normal((len(CHANNELS), round(TRIALS * PITCH * SFREQ)))
    events = [Event("trial", 2 + n * PITCH, 3.0, n + 1, ("left", "right")[n % 2]) for n in range(TRIALS)]
    return Recording(data, SFREQ, describe_channels(CHANNELS), events)


def measure(files: list[Path], out: Path) -> tuple[float, float]:
    """The command's peak resident megabytes and its seconds of CPU."""
    flags = ["--scheme=cross-subject", "--decoder=csp", "--jobs=1", f"--out={out}"]
    command = [*COMMAND, "evaluate", "imagery", *files, *flags]
    process, peak, seconds = psutil.Popen(command, stdout=subprocess.DEVNULL), 0, 0.0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak, seconds = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit("evaluate failed")
    return peak / 1e6, seconds


def main() -> None:
    sizes = [int(size) for size in sys.argv[1:]] or [6, 24]
    with tempfile.TemporaryDirectory() as folder:
        files = [write_recording(person(n), Path(folder, f"sub-{n}")) for n in range(max(sizes))]
        for size in sizes:
            peak, seconds = measure(files[:size], Path(folder, f"out-{size}"))
            signal = size * person(0).data.nbytes / 1e6
            print(
                f"{size} people, {signal:.0f} MB of signal: peak {peak:.0f} MB, "
                f"{seconds / size:.1f} s of CPU a person",
                flush=True,
            )


if __name__ == "__main__":
    main()
