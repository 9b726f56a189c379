import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from bciloop.acquisition.network import CONFIG
from tests.support import unavailable

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


def pytest_configure(config):
    """Keep LSL on loopback, in this process and its children, and deaf to other test processes."""
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    text = CONFIG.format(hosts="127.0.0.1").replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}")
    Path(folder.name, "lsl_api.cfg").write_text(text)
    os.environ["LSLAPICFG"] = str(Path(folder.name, "lsl_api.cfg"))
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # tests run side by side
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on deafness to it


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


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.get_closest_marker("live"))
