"""Whether each package loads. They are imported in another process, since a broken one can crash or hang."""

import json
import subprocess
import sys
from contextlib import suppress
from importlib import metadata

from ..processes import PYTHON
from .finding import Finding

# What to import for each package, with those that others need first.
MODULES = {
    "numpy": "numpy",
    "scipy": "scipy.signal",
    "pydantic": "pydantic.main",
    "threadpoolctl": "threadpoolctl",
    "joblib": "joblib",
    "tomli-w": "tomli_w",
    "pillow": "PIL.Image",
    "matplotlib": "matplotlib.figure",
    "numba": "numba",
    "scikit-learn": "sklearn.linear_model",
    "mne": "mne.io",
    "mne-bids": "mne_bids",
    "pyriemann": "pyriemann",
    "edfio": "edfio",
    "pybv": "pybv",
    "pyxdf": "pyxdf",
    "pylsl": "pylsl",
    "psutil": "psutil",
    "pyspellchecker": "spellchecker",
    "python-osc": "pythonosc.udp_client",
    "pywavelets": "pywt",
    "tqdm": "tqdm",
    "better-profanity": "better_profanity",
    "pyserial": "serial",
    "psychopy-lib": "psychopy",  # its windows need a display, so the screen's check tries those
    "pyqt6": "PyQt6.QtWidgets",
    "pyqtgraph": "pyqtgraph",
    "brainflow": "brainflow.board_shim",
}
OPTIONAL = "brainflow"
NATIVE = {
    "pylsl": ", or set PYLSL_LIB to a working liblsl",
    "pyqt6": ", and install any system library named here",
}
PATIENCE = 180.0  # seconds for all the imports; the first after an install are slow
MARK = "bciloop-import "
PROBE = f"""
import importlib, json, os, sys
for module in sys.argv[1:]:
    try:
        importlib.import_module(module)
        problem = None
    except BaseException as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == module.partition(".")[0]
        problem = "missing" if absent else type(error).__name__ + ": " + " ".join(str(error).split())[:200]
    print("\\n{MARK}" + json.dumps(problem), flush=True)
os._exit(0)
"""


def check_install() -> list[Finding]:
    problems = dict(zip(MODULES, _import_problems(list(MODULES.values())), strict=True))
    findings = [_finding(package, problem) for package, problem in problems.items() if problem]
    versions = {package: _version(package) for package, problem in problems.items() if not problem}
    python = sys.version.split()[0]
    summary = f"{len(versions)} of {len(MODULES)} packages load, on Python {python}."
    return [Finding("install", "ok", summary, {"python": python, "versions": versions}), *findings]


def _import_problems(modules: list[str]) -> list[str | None]:
    """One process imports them all. If it dies, the next one starts after the module that killed it."""
    problems: list[str | None] = []
    while left := modules[len(problems) :]:
        try:
            command = [*PYTHON, "-c", PROBE, *left]
            done = subprocess.run(command, capture_output=True, timeout=PATIENCE, check=False)
            out, death = done.stdout, f"importing it ends Python, with code {done.returncode}"
        except subprocess.TimeoutExpired as late:
            out, death = late.stdout or b"", "importing it hangs"
        lines = out.decode(errors="replace").splitlines()
        answers = [json.loads(line.removeprefix(MARK)) for line in lines if line.startswith(MARK)]
        problems += answers if len(answers) == len(left) else [*answers, death]
    return problems


def _finding(package: str, problem: str) -> Finding:
    details = {"package": package}
    if problem == "missing" and package == OPTIONAL:
        message = 'brainflow is not installed; for --board, run `pip install "bciloop[brainflow]"`.'
        return Finding("install", "skipped", message, details)
    if problem == "missing":
        return Finding("install", "failed", f"{package} is missing; run `pip install {package}`.", details)
    pinned = f"{package}=={version}" if (version := _version(package)) else package
    remedy = f"run `pip install --force-reinstall --no-deps {pinned}`{NATIVE.get(package, '')}"
    status = "warning" if package == OPTIONAL else "failed"
    return Finding("install", status, f"{package} does not load ({problem}); {remedy}.", details)


def _version(package: str) -> str | None:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return None
