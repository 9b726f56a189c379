"""Starting bciloop's own child processes, and their end of the pipes, alike on every system.

A child ends when its standard input closes, which also happens when its parent is killed.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import BinaryIO

PYTHON = [sys.executable, "-P"]  # so that no file in the user's folder shadows a library
ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "VECLIB_MAXIMUM_THREADS": "1",  # macOS
    "PYTHONIOENCODING": "utf-8",  # of the log
}
OWN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # Windows's nearest to a session of its own
PATIENCE = 90.0  # seconds for an attempt


def spawn(
    module: str, *arguments: str, log: Path | None = None, apart: bool = False
) -> subprocess.Popen[bytes]:
    """Run a module that calls `take_pipes`. One that is `apart` outlives a closed or killed terminal."""
    with Path(log or os.devnull).open("ab") as errors:
        return subprocess.Popen(
            [*PYTHON, "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors if log else None,
            env=os.environ | ENVIRONMENT,
            start_new_session=apart,
            creationflags=OWN_CONSOLE if apart else 0,
        )


def take_pipes(log: Path | None = None) -> tuple[BinaryIO, BinaryIO]:
    """In a child: the pipes from and to its parent, moved out of the reach of libraries.

    These may print; and on Windows, loading NumPy or SciPy hangs while a thread waits on standard input.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends its children, in order
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    if log:  # on Windows an inherited file does not append, and would overwrite the others' lines
        with log.open("ab") as file:
            os.dup2(file.fileno(), 2)
    os.dup2(2, 1)
    return pipes


def attempt(code: str) -> tuple[bool, str]:
    """Whether some Python that may crash or hang ran in another process; its output, or else its errors."""
    try:
        done = subprocess.run([*PYTHON, "-c", code], capture_output=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired:
        return False, "it hangs"
    text = (done.stderr if done.returncode else done.stdout).decode(errors="replace").strip()
    return not done.returncode, text or f"code {done.returncode}"
