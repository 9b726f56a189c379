"""The flags that commands share, and how their values are read."""

import argparse
import math
from pathlib import Path
from typing import Any


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE, such as participant.strength=0")
    return key.strip(), value.strip()


def _mapping(text: str) -> tuple[str, str]:
    code, equals, label = text.rpartition("=")
    if not (code.strip() and equals and label.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not CODE=LABEL, such as T1=left_hand")
    return code.strip(), label.strip()


def point(text: str) -> tuple[str, int, int]:
    name, _, place = text.rpartition("=")
    x, _, y = (part.strip() for part in place.partition(","))
    if not (name.strip() and x.isdecimal() and y.isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=X,Y in whole pixels, such as cup=120,85")
    return name.strip(), int(x), int(y)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _jobs(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) <= 4096):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 4096")
    return int(text)


def _speed(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def user_path(text: str) -> Path:
    return Path(text).expanduser()


PROTOCOL: dict[str, Any] = {
    "metavar": "PROTOCOL",
    "help": "a built-in name (see `bciloop protocols`) or a TOML file",
}
RECORDING: dict[str, Any] = {
    "metavar": "RECORDING",
    "type": user_path,
    "help": "an EEG file, a run's folder, a study or a BIDS dataset",
}
TRUSTED: dict[str, Any] = {"metavar": "NAME", "help": "allow the plugin decoder that the model needs"}
SCHEMES = ("within-session", "cross-session", "cross-subject", "cross-subject-adapted", "pseudo-online")
FLAGS: dict[str, dict[str, Any]] = {
    "--study": {"metavar": "DIR", "type": user_path, "help": "the study folder (default: ./bciloop-study)"},
    "--json": {"action": "store_true", "help": "print the result as JSON"},
    "--headless": {"action": "store_true", "help": "no window and no questions"},
    "--seed": {"metavar": "N", "type": _seed, "help": "fix everything random"},
    "--set": {
        "metavar": "KEY=VALUE",
        "type": _setting,
        "action": "append",
        "help": "change a setting; `bciloop protocols PROTOCOL` lists them",
    },
    "--decoder": {
        "metavar": "NAME",
        "help": "a built-in decoder, or your own as MODULE:NAME or FILE.py:NAME",
    },
    "--subject": {"metavar": "LABEL", "help": "the participant, in letters and digits"},
    "--session": {"metavar": "LABEL", "help": "letters and digits (default: today's date)"},
    "--simulate": {"action": "store_true", "help": "the virtual participant stands in for the amplifier"},
    "--fast": {"action": "store_true", "help": "with the virtual participant: no window, no waiting"},
    "--stream": {"metavar": "NAME", "help": "which EEG stream, if there are several"},
    "--board": {"metavar": "NAME", "help": "take the EEG from this BrainFlow board, such as cyton"},
    "--board-option": {
        "metavar": "KEY=VALUE",
        "type": _setting,
        "action": "append",
        "help": "where the board is, such as serial_port=COM3",
    },
    "--channels": {
        "metavar": "A,B,…",
        "type": _names,
        "help": "every channel's name, if the source has none",
    },
    "--unit": {"metavar": "UNIT", "help": "the samples' true unit: V, mV, uV or nV"},
    "--map": {
        "metavar": "CODE=LABEL",
        "type": _mapping,
        "action": "append",
        "help": "make a trial of each such event, as in T1=left_hand",
    },
    "--protocol": PROTOCOL,
    "--format": {
        "choices": ("brainvision", "edf"),
        "type": str.lower,
        "default": "brainvision",
        "help": "of the EEG files (default: brainvision)",
    },
    "--anonymize": {"action": "store_true", "help": "shift dates; leave out hosts, paths and free text"},
    "--sourcedata": {"action": "store_true", "help": "include the raw recordings"},
    "--photodiode": {"metavar": "CHANNEL", "help": "the channel with the light sensor"},
    "--peer": {"metavar": "HOST", "action": "append", "help": "another computer to look for LSL streams on"},
    "--model": {"metavar": "MODEL", "type": user_path, "help": "a model file to decode with"},
    "--self-paced": {"action": "store_true", "help": "ignore the events, and give a row for each command"},
    "--scheme": {
        "metavar": "NAME",
        "choices": SCHEMES,
        "action": "append",
        "help": f"once for each of {', '.join(SCHEMES)} (default: those that the recordings allow)",
    },
    "--no-curves": {"action": "store_true", "help": "save the time that learning curves take"},
    "--jobs": {"metavar": "N", "type": _jobs, "help": "how many processes (default: one for each core)"},
    "--scheduler": {"metavar": "ADDRESS", "help": "run on the Dask cluster with this scheduler"},
    "--speed": {
        "metavar": "X",
        "type": _speed,
        "default": 1.0,
        "help": "times faster than real time (default: 1)",
    },
}
