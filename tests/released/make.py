"""Keep what this version writes, for later ones to read: `python -m tests.released.make`, once a release.

The virtual participant makes a speller study and, for each default decoder, a model with a short play and
the decisions that `decode` gives on it. A released version's folder is never changed.
"""

import shutil
import sys
import tempfile
from contextlib import chdir
from importlib.metadata import version
from pathlib import Path

from tests.support import bciloop, sets

MOTOR, VISUAL = "C3,Cz,C4,FCz", "O1,Oz,O2,POz"
CASES = {
    "flash": [
        "speller",
        "Cz,Pz,PO7,PO8",
        *sets(calibration__words="BRAIN", calibration__rounds=5, play__text="HI", play__rounds=6),
    ],
    "rhythm": [
        "imagery",
        MOTOR,
        *sets(calibration__tasks="left_hand,right_hand", calibration__blocks=3, play__blocks=1),
    ],
    "flicker": ["ssvep", VISUAL, *sets(calibration__blocks=1, play__text="forward left rest right")],
    "hybrid": ["hybrid", "C3,Cz,Pz,Oz", *sets(calibration__blocks=1, play__blocks=1, play__repeats=2)],
    "movement": [
        "fatourechi2008",
        f"{MOTOR},VEOG",
        *sets(decoder__name="auto", decoder__montage="[]", calibration__blocks=2, calibration__idle_runs=0),
        *sets(play__trials=6, play__idle_runs=0, decoder__false_per_minute=3),
    ],
    "switch": [
        "switch",
        MOTOR,
        *sets(calibration__tasks="right_hand,rest", calibration__blocks=2, play__duration=60),
    ],
}


def make(folder):
    for name, (protocol, channels, *settings) in CASES.items():
        flags = "--subject=01", "--session=1", "--simulate", "--fast", "--seed=1", f"--study={name}"
        own = protocol, *flags, *settings, *sets(participant__sfreq=128, participant__channels=channels)
        model, recording = bciloop("calibrate", *own)["model"], bciloop("play", *own)["recording"]
        (kept := folder / "models" / name).mkdir(parents=True)
        shutil.copy(model, kept / "model.npz")
        shutil.copy(recording, kept / "play.xdf")
        print(name, bciloop("decode", model, recording, "--out", kept / "decisions.tsv")["labels"])
    shutil.copytree("flash", folder / "study", ignore=shutil.ignore_patterns("report.html"))


if __name__ == "__main__":
    if (folder := Path(__file__).resolve().parent / version("bciloop")).exists():
        sys.exit(f"{folder} exists, and a released version's files must stay as they are.")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        make(Path(scratch, "made"))
        shutil.move("made", folder)
