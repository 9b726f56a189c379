"""How soon a receiver hears the stop after a fault, in real runs; and how often real EEG stops it wrongly."""

import os
import queue
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
from pylsl import local_clock
from pythonosc.osc_message import OscMessage

from bciloop.acquisition.guard import Guard
from bciloop.acquisition.inlets import Inlet
from bciloop.acquisition.network import confine
from bciloop.acquisition.outlets import EegOutlet
from bciloop.app import control
from bciloop.study.folder import Study
from bciloop.study.recording import Recording

from . import blinks, datasets
from .common import COMMAND, data_folder

SFREQ, PACKET, REPEATS = 250, 0.02, 2
CHANNELS = ["POz", "O1", "Oz", "O2"]
SPOILED: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "flat": lambda row: 0 * row,
    "clipped": lambda row: np.clip(100 * row, -400, 400),
    "huge": lambda row: 100 * row,
    "nan": lambda row: np.nan * row,
}


class Rig:
    """An amplifier that can be given a `fault`, and a receiver."""

    def __init__(self, via: str) -> None:
        self.fault, self._name = "", f"bench-{uuid.uuid4().hex[:8]}"
        self._heard: queue.SimpleQueue[tuple[float, str]] = queue.SimpleQueue()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._settings = {"via": via, "port": self._socket.getsockname()[1], "stream": f"{self._name}-out"}
        for target in (self._amplify, self._hear_osc if via == "osc" else self._hear_lsl):
            threading.Thread(target=target, daemon=True).start()

    def _amplify(self) -> None:
        outlet, rng = EegOutlet(self._name, "", SFREQ, CHANNELS), np.random.default_rng(0)
        start, sent = local_clock(), 0
        while True:
            time.sleep(PACKET)
            due = int((local_clock() - start) * SFREQ)
            samples = rng.normal(0, 10, (due - sent, len(CHANNELS)))
            samples[:, 2] = SPOILED.get(self.fault, np.asarray)(samples[:, 2])
            if self.fault != "lost":
                outlet.push(samples, start + np.arange(sent, due) / SFREQ)
            sent = due

    def _hear_osc(self) -> None:
        while True:
            message = OscMessage(self._socket.recv(1024))
            self._heard.put((local_clock(), f"{message.address.split('/')[-1]} {message.params[0]}"))

    def _hear_lsl(self) -> None:
        inlet = Inlet(f"source_id='{self._name}-out'")
        while True:
            for sample in inlet.pull(1)[0]:
                self._heard.put((local_clock(), sample[0].decode()))

    def wait(self, wanted: str) -> float:
        """Seconds from now until such a message arrives."""
        start = local_clock()
        while True:
            arrival, message = self._heard.get(timeout=60)
            if arrival > start and message.startswith(wanted):
                return arrival - start

    @contextmanager
    def playing(self) -> Iterator[tuple[psutil.Process, Study]]:
        with tempfile.TemporaryDirectory() as study:
            command = [*COMMAND, "play", "ssvep", "--subject", "01", "--headless"]
            command += ["--study", study, "--stream", self._name, f"--set=play.text={'left right ' * 50}"]
            command += [f"--set=output.{key}={value}" for key, value in self._settings.items()]
            with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as run:
                try:
                    self.wait("heartbeat good")
                    yield psutil.Process(run.pid), Study(Path(study))
                finally:
                    with suppress(ProcessLookupError):
                        os.killpg(run.pid, signal.SIGKILL)
            time.sleep(0.5)  # for the last stops


def worker(run: psutil.Process, role: str) -> psutil.Process:
    return next(child for child in run.children() if child.cmdline()[-1] == role)


def delays(via: str) -> dict[str, list[float]]:
    rig, found = Rig(via), defaultdict[str, list[float]](list)

    def measure(fault: str, *, recovers: bool = False) -> None:
        found[fault].append(rig.wait("stop"))
        rig.fault = ""
        if recovers:
            rig.wait("heartbeat good")

    with rig.playing() as (run, study):
        for fault in [*SPOILED, "lost"] * REPEATS:
            rig.fault = fault
            measure(fault, recovers=True)
        [folder] = control.active_runs(study)
        control.send(folder, "pause")
        measure("pause")
        time.sleep(0.3)
        control.send(folder, "resume")
        rig.wait("heartbeat good")
        (window := worker(run, "paradigm")).suspend()
        measure("hung window")
        window.resume()
        rig.wait("heartbeat good")
        worker(run, "decoder").kill()
        measure("dead decoder", recovers=True)
        worker(run, "paradigm").kill()
        measure("dead window")
    for fault, number in {"Ctrl-C": signal.SIGINT, "killed command": signal.SIGKILL}.items():
        with rig.playing() as (run, _):
            os.killpg(run.pid, number)
            measure(fault)
    return found


def stops(recording: Recording) -> int:
    """How often the guard stops on a recording, were all its EEG channels decoded."""
    channels = [(one.name, row, 1.0) for row, one in enumerate(recording.channels) if one.kind == "eeg"]
    guard, step, count = Guard(channels, recording.sfreq, 0.0), round(recording.sfreq / 10), 0
    for start in range(0, recording.data.shape[1], step):
        before = guard.fault
        guard.see(recording.data[:, start : start + step].T, start / recording.sfreq)
        count += bool(guard.fault and not before)
    return count


def real_eeg(data: Path) -> dict[str, list[Recording]]:
    return {
        "blinks": list(blinks.split(data, "eeg")),
        "p300-bci2-iib": [datasets.bci2(data, run) for run in datasets.BCI2_WORDS],
        "eegmat": [
            datasets.eegmat(data, int(path.name[7:9]), "arithmetic")
            for path in sorted((data / "eegmat").glob("*_2.edf"))
        ],
        "eegmmidb": [datasets.eegmmidb(data, person, 4) for person in (1, 2, 3)],
    }


def main(parts: list[str]) -> None:
    confine(strict=True)
    for via in (via for via in ("osc", "lsl") if via in parts):
        for fault, seconds in delays(via).items():
            print(f"{via}, {fault}: at most {max(seconds) * 1e3:.0f} ms in {len(seconds)}", flush=True)
    if "eeg" in parts:
        for name, recordings in real_eeg(data_folder()).items():
            minutes = sum(recording.duration for recording in recordings) / 60
            print(f"{name}: {[stops(recording) for recording in recordings]} stops in {minutes:.0f} min")


if __name__ == "__main__":
    main(sys.argv[1:] or ["osc", "lsl", "eeg"])
