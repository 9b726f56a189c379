"""From parsed arguments to the functions that do the work. Each imports only what it needs.

Nothing beyond the standard library is imported at the top, since `doctor` must run on a broken install.
"""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from glob import glob
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..protocols.errors import UserError
from .words import Failed

if TYPE_CHECKING:
    from .options import Choice, Sitting, Source


def _study(args: Namespace) -> Path:
    return args.study or Path("bciloop-demo" if args.command == "demo" else "bciloop-study")


def _choice(args: Namespace) -> "Choice":
    from .options import Choice

    return Choice(args.protocol, dict(args.set or []), args.decoder)


def _recordings(args: Namespace) -> list[Path]:
    """Windows's shells leave a pattern such as *.edf to the program."""
    paths = []
    for path in args.recordings:
        matches = [] if path.exists() else sorted(map(Path, glob(str(path))))  # noqa: PTH207
        paths += matches or [path]
    return paths


def _allow_plugin(args: Namespace) -> None:
    if args.model and args.decoder:
        from ..decode.model import Model

        Model.load(args.model, decoder=args.decoder)


def _source(args: Namespace) -> "Source":
    from .options import Source

    given = vars(args)
    return Source(
        given.get("stream"),
        given.get("channels"),
        given.get("unit"),
        given.get("peer") or (),
        dict(given.get("map") or ()),
    )


def _sitting(args: Namespace) -> "Sitting":
    from .options import Sitting

    subject = "demo" if args.subject is None else args.subject
    return Sitting(
        _study(args), subject, args.session, args.seed, args.simulate, args.fast, args.headless, _source(args)
    )


def _board_options(args: Namespace) -> dict[str, str]:
    if args.board_option and not args.board:
        raise UserError("--board-option is for a BrainFlow board; add --board NAME.")
    if args.board and (args.simulate or args.stream):
        raise UserError("--board names the amplifier; leave out --simulate and --stream.")
    return dict(args.board_option or [])


@contextmanager
def _bridged(args: Namespace) -> Iterator[Namespace]:
    """The arguments, with any --board running as their --stream."""
    options = _board_options(args)
    if not args.board:
        yield args
        return
    from ..acquisition.brainflow import bridge

    with bridge(args.board, options, args.peer or ()) as stream:
        yield Namespace(**vars(args) | {"stream": stream})


def demo(args: Namespace) -> Any:
    from . import runs

    return runs.demo(_choice(args), _sitting(args))


def calibrate(args: Namespace) -> Any:
    from . import runs

    with _bridged(args) as args:
        return runs.calibrate(_choice(args).load(), _sitting(args), fresh=args.fresh, reuse=args.reuse)


def play(args: Namespace) -> Any:
    from . import runs

    protocol = _choice(args).load()
    if not (protocol.needs_eeg or args.simulate):
        from .practice import practise

        return practise(protocol, seed=args.seed, headless=args.headless)
    if args.subject is None:
        raise UserError("It is not said who plays; add --subject LABEL.")
    with _bridged(args) as args:
        return runs.play(protocol, _sitting(args), model=args.model, retrain=bool(args.decoder))


def visit(args: Namespace) -> Any:
    from .visit import visit

    with _bridged(args) as args:
        return visit(_choice(args), _sitting(args))


def console(args: Namespace) -> Any:
    from .console.launch import open_console

    open_console(_study(args), args.peer or [])
    return {}


def timing(args: Namespace) -> Any:
    from .options import Choice, Sitting
    from .timing import time_recording, time_rig

    if args.recording:
        return time_recording(args.recording, _source(args), args.photodiode, args.study)
    sitting = Sitting(
        _study(args), "", None, args.seed, args.simulate, args.fast, args.headless, _source(args)
    )
    return time_rig(Choice(args.protocol or "speller", dict(args.set or [])), sitting, args.photodiode)


def doctor(args: Namespace) -> Any:
    from .doctor import examine, in_words

    given = {
        key: getattr(args, key) for key in ("stream", "channels", "unit", "simulate", "board", "headless")
    }
    result = examine(_study(args), peers=args.peer or (), board_options=_board_options(args), **given)
    shown = result if args.json else in_words(result)
    if failures := [one["message"] for one in result["checks"] if one["status"] == "failed"]:
        raise Failed(failures[0], shown)
    return shown


def export(args: Namespace) -> Any:
    from ..study import bids
    from ..study.folder import Study

    options = {"format": args.format, "anonymize": args.anonymize, "sourcedata": args.sourcedata}
    exported = bids.export(Study(_study(args)), args.out, **options)
    return {"bids": exported.root, "added": exported.added, "missing": exported.missing}


def protocols(args: Namespace) -> Any:
    import tomli_w

    from ..protocols.files import built_in_names, read_table, to_toml

    if not args.protocol:
        tables = map(read_table, built_in_names())
        return [{key: table[key] for key in ("name", "paradigm", "description")} for table in tables]
    protocol = _choice(args).load()
    if args.json:
        return protocol.model_dump(mode="json")
    parts = [to_toml(protocol).rstrip()]
    if conditions := read_table(args.protocol).get("visit"):
        comment = "# The conditions of `bciloop visit`, each with the settings that it changes."
        parts.append(f"{comment}\n{tomli_w.dumps({'visit': conditions}).rstrip()}")
    return "\n\n".join(parts)


def train(args: Namespace) -> Any:
    from . import files

    return files.train_model(_choice(args).load(), _recordings(args), args.out, _source(args), args.subject)


def decode(args: Namespace) -> Any:
    from . import files

    _allow_plugin(args)
    return files.decode_file(args.model, args.recording, args.out, _source(args), self_paced=args.self_paced)


def evaluate(args: Namespace) -> Any:
    from .evaluate import Request, evaluate
    from .options import Choice
    from .words import evaluation_in_words

    given = {key: getattr(args, key) for key in ("subject", "out", "fresh", "jobs", "scheduler")}
    request = Request(args.decoder or (), args.scheme or (), curves=not args.no_curves, **given)
    choice = Choice(args.protocol, dict(args.set or []))
    tables, page = evaluate(choice, _recordings(args), _source(args), request)
    if args.json:
        return [{**row, "report": page} for row in tables.results]
    return evaluation_in_words(tables.results, tables.comparisons, page)


def import_(args: Namespace) -> Any:
    from ..study.folder import Study
    from ..study.importing import import_recording

    reading = {key: getattr(_source(args), key) for key in ("unit", "channels", "stream", "labels")}
    runs = import_recording(
        Study(_study(args)), args.file, _choice(args).load(), args.subject, args.session, **reading
    )
    return {"runs": [run.folder for run in runs], "recording": runs[-1].recording}


def replay(args: Namespace) -> Any:
    from .replay import replay

    if args.out and not args.model:
        raise UserError("Without a model there are no decisions for --out; add --model MODEL.")
    _allow_plugin(args)
    return replay(args.recording, _source(args), model=args.model, out=args.out, speed=args.speed)


def objects(args: Namespace) -> Any:
    from .objects import mark_objects

    return mark_objects(args.picture, args.out, args.add or [], preview=args.preview, headless=args.headless)


def report(args: Namespace) -> Any:
    from . import files

    return files.report(_study(args), args.run, args.subject, args.out)


def run(args: Namespace) -> Any:
    """Each command is the function of its name."""
    return globals()["import_" if args.command == "import" else args.command](args)
