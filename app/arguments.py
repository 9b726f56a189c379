"""The command line's grammar. It imports nothing heavy, so that --help is instant."""

import argparse
from typing import NoReturn

from .flags import FLAGS, PROTOCOL, RECORDING, TRUSTED, point, user_path


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see `{self.prog} --help`.\n")


EVERYWHERE = "--study --json --headless --seed"
CHOICE = "--set --decoder"
SOURCE = "--stream --channels --unit"
BOARD = "--board --board-option"
FILES = f"{SOURCE} --map"
SITTING = f"--session --simulate --fast {CHOICE}"


def _out(sub: argparse.ArgumentParser, kind: str, what: str, *, required: bool = False) -> None:
    sub.add_argument("--out", metavar=kind, type=user_path, required=required, help=what)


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
        for flag in f"{required} {optional}".split():
            sub.add_argument(flag, required=flag in required.split(), **FLAGS[flag])
        shared = sub.add_argument_group("accepted by every command")
        for flag in EVERYWHERE.split():
            options = dict(FLAGS[flag])
            if (name, flag) == ("demo", "--study"):
                options["help"] = "the study folder (default: ./bciloop-demo)"
            shared.add_argument(flag, **options)
        return sub

    demo = command(
        "demo", "a virtual participant calibrates and plays; then a report and BIDS", f"--subject {SITTING}"
    )
    which = f"{PROTOCOL['help']} (default: speller)"
    demo.add_argument("protocol", nargs="?", default="speller", metavar="PROTOCOL", help=which)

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
    timing.add_argument(
        "recording",
        nargs="?",
        metavar="RUN",
        type=user_path,
        help="measure this run, made with display.photodiode, instead",
    )

    command(
        "doctor",
        "check the install, the amplifier, each channel, the screen and the disk",
        f"--simulate {SOURCE} {BOARD} --peer",
    )

    export = command("export", "write the study as a BIDS dataset", "--format --anonymize --sourcedata")
    _out(export, "DIR", "the dataset's folder; exporting again adds the new runs", required=True)

    protocols = command("protocols", "list the protocols, or print one as TOML to edit", CHOICE)
    protocols.add_argument("protocol", nargs="?", **PROTOCOL)

    objects = command("objects", "mark the objects in your own picture, and write a protocol")
    _out(objects, "TOML", "the protocol to write, or to add to", required=True)
    objects.add_argument("picture", metavar="PICTURE", type=user_path, help="a photograph of the scene")
    objects.add_argument(
        "--add", metavar="NAME=X,Y", type=point, action="append", help="the object at this pixel; no window"
    )
    objects.add_argument(
        "--preview", metavar="PNG", type=user_path, help="also save a picture of the outlines"
    )

    train = command("train", "train a model on recordings", f"--subject {CHOICE} {FILES}")
    _out(train, "MODEL", "the model file (default: in the last recording's run, where `play` finds it)")
    train.add_argument("protocol", **PROTOCOL)
    train.add_argument("recordings", nargs="+", **RECORDING)

    decode = command("decode", "write a model's decisions on a recording as TSV", f"--self-paced {FILES}")
    _out(decode, "TSV", "the table of decisions", required=True)
    decode.add_argument("--decoder", **TRUSTED)
    decode.add_argument("model", **FLAGS["--model"])
    decode.add_argument("recording", **RECORDING)

    evaluate = command(
        "evaluate",
        "compare decoders within a day, across days and across people",
        f"--subject --set {FILES} --scheme --no-curves --jobs --scheduler",
    )
    _out(evaluate, "DIR", "for the tables and report (default: ./bciloop-evaluation)")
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
    importing.add_argument("file", metavar="FILE", type=user_path, help=RECORDING["help"])

    replay = command(
        "replay", "publish a file over LSL, as an amplifier would", f"--speed --model {FILES} --peer"
    )
    _out(replay, "TSV", "the table of the decisions of --model")
    replay.add_argument("--decoder", **TRUSTED)
    replay.add_argument("recording", **RECORDING)

    report = command("report", "report on a run, a person or the whole study", "--subject")
    _out(report, "HTML", "the page (default: report.html in the run's, the person's or the study's folder)")
    report.add_argument("run", nargs="?", metavar="RUN", type=user_path, help="a run's folder or recording")
    return top
