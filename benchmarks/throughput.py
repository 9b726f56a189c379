"""How many times faster than real time `decode` runs: `python -m benchmarks.throughput [CASE ...]`.

The recordings are made up, with 64 channels. The whole command starts up, reads an XDF file, decodes it and
writes the decisions. The targets are 100 times real time, and at most 12 times the time for 10 times the
recording. Half an hour at 1 kHz needs 4 GB of memory.
"""

import argparse
import logging
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from bciloop.calibration.training import decode_recording

from .common import bciloop
from .synthetic import CASES, write_xdf

Clock = Callable[[], float]


def cpu() -> float:
    """Of this process and its children. Windows counts no children."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def seconds(clock: Clock, work: Callable[[], object]) -> float:
    start = clock()
    work()
    return clock() - start


def measure(name: str, sfreq: float, minutes: float, clock: Clock, folder: Path) -> None:
    case, path = CASES[name], folder / "recording.xdf"
    model = case.train(sfreq)
    model.save(folder / "model")
    short, long = (case.record(60 * length, sfreq) for length in (minutes / 10, minutes))
    write_xdf(path, long)
    modes = {"rhythm": (False, True), "flicker": (False, True), "movement": (True,)}
    for self_paced in modes.get(model.family, (False,)):
        decode = partial(decode_recording, model, self_paced=self_paced)
        tenths = [seconds(clock, partial(decode, short)) for _ in range(3)][1:]  # the first warms up
        alone = seconds(clock, partial(decode, long))
        tenths += [seconds(clock, partial(decode, short)) for _ in range(2)]
        flags = ["--out", folder / "decisions.tsv", *(["--self-paced"] if self_paced else [])]
        whole = seconds(clock, partial(bciloop, "decode", folder / "model", path, *flags))
        print(
            f"| {name}{', self-paced' if self_paced else ''} | {len(model.channels)} | {sfreq:g} "
            f"| {long.duration / whole:.0f} | {long.duration / alone:.0f} | {alone / fmean(tenths):.1f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--minutes", type=float, default=30.0)
    parser.add_argument("--sfreq", type=float, nargs="+", default=[256.0, 1000.0])
    parser.add_argument("--cpu", action="store_true", help="count the CPU's time, as on a busy computer")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    print(f"{args.minutes:g} minutes of 64 channels, by {'the CPU' if args.cpu else 'the clock'}.\n")
    print("| `auto` | channels used | Hz | whole command | decoding alone | its time over that for a tenth |")
    print("|---" * 6 + "|")
    for name in args.cases:
        for sfreq in args.sfreq:
            with tempfile.TemporaryDirectory() as folder:
                measure(name, sfreq, args.minutes, cpu if args.cpu else time.perf_counter, Path(folder))


if __name__ == "__main__":
    main()
