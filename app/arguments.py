"""The command line's grammar. It imports nothing heavy, so that --help is instant."""

import argparse
import math
from pathlib import Path
from typing import Any, NoReturn


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see `{self.prog} --help`.\n")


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


def _point(text: str) -> tuple[str, int, int]:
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


def _path(text: str) -> Path:
    return Path(text).expanduser()


PROTOCOL: dict[str, Any] = {
    "metavar": "PROTOCOL",
    "help": "a built-in name (see `bciloop protocols`) or a TOML file",
}
RECORDING: dict[str, Any] = {
    "metavar": "RECORDING",
    "type": _path,
    "help": "an EEG file, a run's folder, a study or a BIDS dataset",
}
TRUSTED: dict[str, Any] = {"metavar": "NAME", "help": "let the plugin run that the model was trained with"}
SCHEMES = ("within-session", "cross-session", "cross-subject", "cross-subject-adapted", "pseudo-online")
FLAGS: dict[str, dict[str, Any]] = {
    "--study": {"metavar": "DIR", "type": _path, "help": "the study folder (default: ./bciloop-study)"},
    "--json": {"action": "store_true", "help": "print the result as JSON"},
    "--headless": {"action": "store_true", "help": "no window and no questions"},
    "--seed": {"metavar": "N", "type": _seed, "help": "fix everything random"},
    "--set": {"metavar": "KEY=VALUE", "type": _setting, "action": "append", "help": "override one setting"},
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
        "help": "make a trial of each such code",
    },
    "--protocol": PROTOCOL,
    "--format": {
        "choices": ("brainvision", "edf"),
        "type": str.lower,
        "default": "brainvision",
        "help": "of the EEG files",
    },
    "--anonymize": {"action": "store_true", "help": "shift dates; leave out hosts, paths and free text"},
    "--sourcedata": {"action": "store_true", "help": "include the raw recordings"},
    "--photodiode": {"metavar": "CHANNEL", "help": "the channel with the light sensor"},
    "--peer": {"metavar": "HOST", "action": "append", "help": "also look for LSL streams on this computer"},
    "--model": {"metavar": "MODEL", "type": _path, "help": "a model file to decode with"},
    "--out": {"metavar": "PATH", "type": _path, "help": "where the result goes"},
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
    "--speed": {"metavar": "X", "type": _speed, "default": 1.0, "help": "times faster than real time"},
}
EVERYWHERE = "--study --json --headless --seed"
CHOICE = "--set --decoder"
SOURCE = "--stream --channels --unit"
BOARD = "--board --board-option"
FILES = f"{SOURCE} --map"
SITTING = f"--session --simulate --fast {CHOICE}"


def parser() -> Parser:
    top = Parser(
        prog="bciloop",
        description="EEG brain-computer interfaces: calibrate, play with live feedback, export BIDS.",
        epilog="Start with `bciloop demo`.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="store_true", help="print the version")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str, optional: str = "", required: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for flag in f"{required} {optional} {EVERYWHERE}".split():
            sub.add_argument(flag, required=flag in required.split(), **FLAGS[flag])
        return sub

    demo = command(
        "demo", "a virtual participant calibrates and plays; then a report and BIDS", f"--subject {SITTING}"
    )
    demo.add_argument("protocol", nargs="?", default="speller", **PROTOCOL)

    live = f"{SITTING} {SOURCE} {BOARD} --peer"
    calibrate = command("calibrate", "record, train this person's model, and report", live, "--subject")
    calibrate.add_argument("protocol", **PROTOCOL)
    start = calibrate.add_mutually_exclusive_group()
    start.add_argument("--fresh", action="store_true", help="start over, instead of resuming")
    start.add_argument("--reuse", action="store_true", help="try an earlier day's model in a short check")

    play = command("play", "run live with that person's newest model", f"--subject --model {live}")
    play.add_argument("protocol", **PROTOCOL)

    visit = command("visit", "calibrate and play each condition, in counterbalanced order", live, "--subject")
    visit.add_argument("protocol", **PROTOCOL)

    command("console", "open the operator's window: set up, watch and steer runs", "--peer")

    timing = command(
        "timing",
        "measure the screen-to-EEG delay, and correct onsets from then on",
        f"--protocol --set --simulate --fast {SOURCE} --peer",
        "--photodiode",
    )
    timing.add_argument("recording", nargs="?", metavar="RUN", type=_path, help="a run made with the patch")

    command(
        "doctor",
        "check the install, the amplifier, each channel, the screen and the disk",
        f"--simulate {SOURCE} {BOARD} --peer",
    )

    command("export", "write the study as a BIDS dataset", "--format --anonymize --sourcedata", "--out")

    protocols = command("protocols", "list the protocols, or print one as TOML to edit", CHOICE)
    protocols.add_argument("protocol", nargs="?", **PROTOCOL)

    objects = command("objects", "mark the objects in your own picture, and write a protocol", "", "--out")
    objects.add_argument("picture", metavar="PICTURE", type=_path, help="a photograph of the scene")
    objects.add_argument(
        "--add", metavar="NAME=X,Y", type=_point, action="append", help="the object at this pixel; no window"
    )
    objects.add_argument("--preview", metavar="PNG", type=_path, help="also save a picture of the outlines")

    train = command("train", "train a model on recordings", f"--out --subject {CHOICE} {FILES}")
    train.add_argument("protocol", **PROTOCOL)
    train.add_argument("recordings", nargs="+", **RECORDING)

    decode = command(
        "decode", "write a model's decisions on a recording as TSV", f"--self-paced {FILES}", "--out"
    )
    decode.add_argument("--decoder", **TRUSTED)
    decode.add_argument("model", **FLAGS["--model"])
    decode.add_argument("recording", **RECORDING)

    evaluate = command(
        "evaluate",
        "compare decoders within a day, across days and across people",
        f"--subject --set {FILES} --scheme --no-curves --jobs --scheduler",
    )
    evaluate.add_argument(
        "--out", metavar="DIR", type=_path, help="for the tables and report (default: ./bciloop-evaluation)"
    )
    evaluate.add_argument("--fresh", action="store_true", help="redo the fits that are done already")
    evaluate.add_argument(
        "--decoder", metavar="NAME", action="append", help="once for each decoder to compare"
    )
    evaluate.add_argument("protocol", **PROTOCOL)
    evaluate.add_argument("recordings", nargs="+", **RECORDING)

    importing = command(
        "import",
        "add recordings made elsewhere to the study",
        f"--subject --session {CHOICE} {FILES}",
        "--protocol",
    )
    importing.add_argument("file", metavar="FILE", type=_path, help=RECORDING["help"])

    replay = command(
        "replay", "publish a file over LSL, as an amplifier would", f"--speed --model --out {FILES} --peer"
    )
    replay.add_argument("--decoder", **TRUSTED)
    replay.add_argument("recording", **RECORDING)

    report = command("report", "report on a run, a person or the whole study", "--subject --out")
    report.add_argument("run", nargs="?", metavar="RUN", type=_path, help="a run's folder or recording")
    return top
