"""Rerun the benchmarks, one after the other, each in a process of its own. Leave the computer alone."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from bciloop.acquisition.network import CONFIG

VIRTUAL_SCREEN = ["xvfb-run", "-a", "-s", "-screen 0 1280x720x24"]


class Benchmark(NamedTuple):
    about: str
    long: bool = False  # takes minutes
    real_eeg: bool = False
    screen: bool = False


BENCHMARKS = {
    "p300": Benchmark("flash decoders and their peers", long=True, real_eeg=True),
    "writing": Benchmark("free spelling, on resampled flash scores", long=True, real_eeg=True),
    "imagery": Benchmark("rhythm decoders and their peers", long=True, real_eeg=True),
    "mental_tasks": Benchmark("mental-task decoders and their peers", long=True, real_eeg=True),
    "mobiny": Benchmark("Mobiny's selections of features", real_eeg=True),
    "switch": Benchmark("the brain switch", real_eeg=True),
    "movement": Benchmark("the movement detectors", long=True, real_eeg=True),
    "virtual_movement": Benchmark("how hard simulated movements are to detect", real_eeg=True),
    "ssvep": Benchmark("flicker decoders and their peers", real_eeg=True),
    "cvep": Benchmark("code-modulated flicker, against pyntbci", real_eeg=True),
    "blinks": Benchmark("the blink detector", real_eeg=True),
    "cleaning": Benchmark("how much of a blink each cleaning removes", real_eeg=True),
    "hybrid": Benchmark("the joint classifier against each signal alone, simulated", long=True),
    "tetris": Benchmark("Tetris with commands of a given accuracy"),
    "tetris_eeg": Benchmark("Tetris through simulated EEG", long=True),
    "robot": Benchmark("driving through simulated EEG", long=True),
    "objects": Benchmark("the colour extractor"),
    "metrics": Benchmark("the ranking of detection metrics"),
    "prediction": Benchmark("one prediction, against MNE, pyRiemann and scikit-learn"),
    "trca": Benchmark("one decision among 40 targets, against meegkit"),
    "autoregression": Benchmark("the speed of Burg's method and of Faradji's search"),
    "throughput": Benchmark("the speed of `decode`", long=True),
    "export": Benchmark("the time and memory of `export`", long=True),
    "evaluate": Benchmark("the time and memory of `evaluate`", long=True),
    "latency": Benchmark("the delay of a live decision, of training and of starting up", long=True),
    "drawing": Benchmark("draw calls, against PsychoPy's usual way", long=True, screen=True),
    "stop": Benchmark("how soon a receiver hears of a fault", long=True, real_eeg=True),
    "soak": Benchmark("whether the recorder loses anything, in over half an hour", long=True),
}


def run(name: str, environment: dict[str, str]) -> str:
    """What became of it."""
    benchmark, command = BENCHMARKS[name], [sys.executable, "-u", "-m", f"benchmarks.{name}"]
    if benchmark.real_eeg and not environment.get("BCILOOP_DATA"):
        return "skipped: it needs real EEG; set BCILOOP_DATA to the folder of recordings"
    if benchmark.screen and sys.platform == "linux" and not environment.get("DISPLAY"):
        if not shutil.which(VIRTUAL_SCREEN[0]):
            return "skipped: it needs a display; install xvfb"
        command = VIRTUAL_SCREEN + command
    print(f"\n## {name}: {benchmark.about}\n", flush=True)
    start = time.perf_counter()
    failed = subprocess.run(command, env=environment, check=False).returncode
    return f"{'FAILED after' if failed else 'done in'} {time.perf_counter() - start:.0f} s"


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="run only these")
    parser.add_argument("--list", action="store_true", help="say what each one measures, and run none")
    parser.add_argument("--quick", action="store_true", help="leave out those that take minutes")
    args = parser.parse_args()
    if unknown := [name for name in args.names if name not in BENCHMARKS]:
        parser.error(f"There is no benchmark {unknown[0]}; see --list.")
    names = [name for name in args.names or BENCHMARKS if not (args.quick and BENCHMARKS[name].long)]
    if args.list:
        for name in names:
            about, long, real_eeg, _ = BENCHMARKS[name]
            print(f"{name:18}{'long' if long else '':6}{'real EEG' if real_eeg else '':10}{about}")
        return 0
    outcomes = {}
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "lsl_api.cfg")).write_text(CONFIG.format(hosts="127.0.0.1"), encoding="utf-8")
        for name in names:
            outcomes[name] = run(name, {**os.environ, "LSLAPICFG": str(config)})
            print(f"{name}: {outcomes[name]}", flush=True)
    if names[1:]:
        print("\n## Summary\n", *(f"{name:18}{outcome}" for name, outcome in outcomes.items()), sep="\n")
    return int(any(outcome.startswith("FAILED") for outcome in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main())
