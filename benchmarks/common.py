"""What the benchmarks share: the command, a bare protocol, and the folder of real EEG."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from bciloop.protocols.settings import Decoding, Protocol

COMMAND = [sys.executable, "-m", "bciloop.app"]


def bciloop(*arguments: str | Path) -> dict[str, Any]:
    """Run the command, and return its result."""
    done = subprocess.run([*COMMAND, *arguments, "--json"], capture_output=True, check=False)
    if done.returncode:
        raise SystemExit(f"bciloop {arguments[0]} failed: {done.stderr.decode(errors='replace')}")
    return json.loads(done.stdout)


def protocol_for(decoding: Decoding) -> Protocol:
    """Enough of a protocol to train with."""
    return Protocol(name="benchmark", paradigm="cued", decoder=decoding)


def data_folder() -> Path:
    if not (folder := os.environ.get("BCILOOP_DATA")):
        raise SystemExit("This benchmark needs real EEG; set BCILOOP_DATA to the folder of recordings.")
    return Path(folder)
