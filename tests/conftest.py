import os
import shutil
import subprocess
from pathlib import Path

import pytest


def unavailable(reason):
    """Skip on a user's machine; fail in CI, where nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not Path(os.environ.get("BCILOOP_DATA") or "/missing").is_dir():
        unavailable("needs real EEG: set BCILOOP_DATA to the folder of recordings")
    return Path(os.environ["BCILOOP_DATA"]).resolve()


@pytest.fixture(scope="session")
def display():
    """The environment for a process that opens a window, on a virtual screen of its own."""
    if not shutil.which("Xvfb"):
        unavailable("needs a virtual screen: install Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield {**os.environ, "DISPLAY": f":{server.stdout.readline().strip()}"}
        server.terminate()
