"""A lab's folder with the examples in it, whose plugins are forgotten afterwards."""

import os
import shutil
import sys
from contextlib import chdir, contextmanager
from pathlib import Path
from unittest.mock import patch

from bciloop.protocols import plugins

ROOT = Path(__file__).parents[1]


@contextmanager
def working_in(folder):
    shutil.copytree(
        ROOT / "examples",
        folder / "examples",
        ignore=shutil.ignore_patterns("__pycache__"),
        dirs_exist_ok=True,
    )
    with chdir(folder), patch.dict(os.environ), patch.object(sys, "path", list(sys.path)):
        try:
            yield folder
        finally:
            forget_plugins(folder)


def forget_plugins(folder):
    """As if this were a new process."""
    os.environ.pop(plugins.VARIABLE, None)
    plugins._imported.clear()
    sys.path[:] = [entry for entry in sys.path if not Path(entry).is_relative_to(folder)]
    for name, module in list(sys.modules.items()):
        origin = getattr(getattr(module, "__spec__", None), "origin", None)
        if isinstance(origin, str) and origin.startswith(str(folder)):
            sys.modules.pop(name, None)
            sys.modules.pop(name.partition(".")[0], None)
