"""Commands to another program, from real runs to this file's own receivers."""

import socket
import subprocess
import sys
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import psutil
import pytest

from bciloop.acquisition.inlets import Inlet
from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from tests.support import amplifier, kill_group, launch, posix_only, refusal, sets

RECEIVER = Path(__file__).parents[2] / "examples" / "receiver.py"
PLAY = "play", "ssvep", "--subject", "01", "--headless", "--seed", 1


@pytest.fixture
def port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        return free.getsockname()[1]


@contextmanager
def ended(process):
    with process:
        try:
            yield process
        finally:
            process.kill()


def until(messages, wanted):
    """The messages up to the wanted one, of which ten or more come a second."""
    seen = []
    for message in islice(messages, 600):
        seen.append(message.strip())
        if seen[-1] == wanted:
            return seen
    raise AssertionError(f"never got {wanted!r}, only {set(seen)}")


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ([*PLAY, "--simulate", "--fast"], "no real time"),
        (["demo", "ssvep", "--fast"], "no real time"),
        ([*PLAY, "--simulate", *sets(output__port=70_000)], "output.port"),
        ([*PLAY, "--simulate", *sets(output__stream="it's")], "output.stream"),
    ],
)
def test_refusals_come_before_anything_is_recorded(flags, complaint, port, tmp_path):
    settings = sets(output__via="osc", output__port=port)
    assert complaint in refusal(*flags[:2], *settings, *flags[2:], "--study", tmp_path)
    assert not list(tmp_path.rglob("sub-*"))


@pytest.mark.slow
def test_the_example_receiver_obeys_a_run_and_stops_by_itself(port, tmp_path):
    settings = sets(output__via="osc", output__port=port, play__text="left right")
    with (
        ended(
            subprocess.Popen([sys.executable, RECEIVER, str(port)], stdout=subprocess.PIPE, text=True)
        ) as robot,
        ended(launch(*PLAY, "--simulate", "--study", tmp_path, *settings)) as run,
    ):
        errors = run.communicate()[1]
        assert run.returncode == 0, errors
        heard = until(robot.stdout, "stop end")
        assert until(robot.stdout, "stop silence").count("stop end") >= 2
    decided = [one.label for one in of_type(read_recording(next(tmp_path.rglob("*.xdf"))).events, "decision")]
    commands = [f"do {label}" for label in decided if label != "rest"]
    assert commands
    assert [line for line in heard if line.startswith("do")] == commands


@pytest.mark.slow
@posix_only
def test_each_fault_stops_an_lsl_receiver(tmp_path):
    settings = sets(output__via="lsl", output__stream="robot", decoder__channels="O1,Oz,O2")
    flat = [0]  # Fz, which is not decoded

    def spoil(samples, first, stamp):
        samples[:, flat] = 0
        return stamp

    def listen(inlet):
        while len(samples := inlet.pull(10)[0]):
            yield from (sample[0].decode() for sample in samples)

    with (
        amplifier(("Fz", "O1", "Oz", "O2"), spoil=spoil) as sending,
        ended(launch(*PLAY, "--study", tmp_path, *settings)) as run,
    ):
        heard = listen(Inlet("source_id='robot'"))
        until(heard, "heartbeat good")
        workers = {child.cmdline()[-1]: child for child in psutil.Process(run.pid).children()}
        try:
            workers["paradigm"].suspend()
            until(heard, "stop window")
            workers["decoder"].suspend()
            flat.append(2)
            until(heard, "stop flat")
            assert set(islice(heard, 6)) == {"stop flat", "heartbeat bad"}
            flat.pop()
            sending.clear()
            until(heard, "stop lost")
            sending.set()
            workers["paradigm"].resume()
            until(heard, "stop decoder")
            workers["decoder"].resume()
            until(heard, "heartbeat good")
        finally:
            kill_group(run)
        until(heard, "stop end")
    notes = of_type(read_recording(next(tmp_path.rglob("*.xdf"))).events, "note")
    assert {"Output stopped: flat (Oz).", "Output stopped: lost."} <= {note.extra["text"] for note in notes}
