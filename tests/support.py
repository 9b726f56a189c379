"""Running bciloop as a user would, and standing in for a lab's amplifier."""

import io
import json
import os
import signal
import subprocess
import sys
import sysconfig
import threading
import time
import uuid
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import psutil
import pylsl
import pytest

from bciloop.app.cli import main

COMMAND = [sys.executable, "-m", "bciloop.app"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and process groups")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def unavailable(reason):
    """Skip on a user's machine; fail in CI, where nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def sets(**settings):
    """--set flags; a double underscore stands for the dot."""
    return [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]


def _run(arguments):
    out, errors = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(errors):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            code = exit.code
    return code, out.getvalue(), errors.getvalue()


def bciloop(*arguments):
    """A command's JSON result, run in this process."""
    code, out, errors = _run([*arguments, "--json"])
    assert code == 0, errors
    return json.loads(out)


def refusal(*arguments):
    """The sentence with which a command fails."""
    code, out, errors = _run(arguments)
    assert code != 0
    assert not out
    assert errors.splitlines()[-1].startswith("bciloop")
    return errors.splitlines()[-1]


def skip_reports(patch):
    """Drawing a run's report takes longer than a short run does."""
    for module in ("runs", "reuse"):
        patch.setattr(f"bciloop.app.{module}.write_report", lambda run, *_: run.report)


def launch(*arguments, **options):
    """A command in a process group of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", "errors": "replace"}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], start_new_session=True, **pipes, **options)


def kill_group(process):
    """A launched command with the processes in its group, at a stroke."""
    with suppress(ProcessLookupError, psutil.NoSuchProcess):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            for each in [process, *psutil.Process(process.pid).children(recursive=True)]:
                each.kill()


def read_until(process, text):
    seen = []
    for line in process.stderr:
        seen.append(line)
        if text in line:
            return
    raise AssertionError(f"never saw {text!r} in {seen}")


def bids_issues(root, severities=("error",)):
    """What the official validator finds."""
    scripts = sysconfig.get_path("scripts")
    environment = {
        **os.environ,
        "DENO_NO_UPDATE_CHECK": "1",
        "PATH": scripts + os.pathsep + os.environ["PATH"],
    }
    command = [Path(scripts, "bids-validator-deno"), root, "--format", "json"]
    result = subprocess.run(command, capture_output=True, env=environment, check=False)
    issues = json.loads(result.stdout)["issues"]["issues"]
    return [issue for issue in issues if issue["severity"] in severities]


@contextmanager
def amplifier(
    labels=("Fz", "Cz", "Pz", "Oz"),
    *,
    name="Amp",
    unit="microvolts",
    scale=10.0,
    clock=pylsl.local_clock,
    shift=(0.0,),
    source_id=None,
    rate=250,
    spoil=lambda samples, first, stamp: stamp,
):
    """Noise at 250 Hz on a real LSL outlet. Clear the event that it yields to lose samples.

    `shift[0]` is added to its timestamps. `spoil` may change a chunk, and returns its timestamp.
    """
    info = pylsl.StreamInfo(
        name, "EEG", len(labels), 250, "float32", uuid.uuid4().hex if source_id is None else source_id
    )
    channels = info.desc().append_child("channels")
    for label in filter(None, labels):
        channels.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
    outlet, rng = pylsl.StreamOutlet(info), np.random.default_rng(0)
    sending, finished = threading.Event(), threading.Event()
    sending.set()

    def send():
        start, sent = clock(), 0
        while not finished.is_set():
            time.sleep(0.02)
            due = int((clock() - start) * rate)
            if sending.is_set() and due > sent:
                samples = rng.normal(0, scale, (due - sent, len(labels)))
                outlet.push_chunk(samples, spoil(samples, sent, start + shift[0] + due / rate))
            sent = due

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield sending
    finally:
        finished.set()
        thread.join()
        outlet = None  # closes it, even while a failure's traceback holds this frame
