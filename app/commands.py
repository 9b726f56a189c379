"""From parsed arguments to the functions that do the work. Each imports only what it needs."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..protocols.errors import UserError
from .options import Choice, Sitting, Source


def _study(args: Namespace) -> Path:
    return args.study or Path("bciloop-demo" if args.command == "demo" else "bciloop-study")


def _choice(args: Namespace) -> Choice:
    return Choice(args.protocol, dict(args.set or []), args.decoder)


def _source(args: Namespace) -> Source:
    given = vars(args)
    return Source(
        given.get("stream"),
        given.get("channels"),
        given.get("unit"),
        given.get("peer") or (),
        dict(given.get("map") or ()),
    )


def _sitting(args: Namespace) -> Sitting:
    subject = "demo" if args.subject is None else args.subject
    return Sitting(
        _study(args), subject, args.session, args.seed, args.simulate, args.fast, args.headless, _source(args)
    )


def demo(args: Namespace) -> Any:
    from . import runs

    return runs.demo(_choice(args), _sitting(args))


def calibrate(args: Namespace) -> Any:
    from . import runs

    return runs.calibrate(_choice(args).load(), _sitting(args))


def play(args: Namespace) -> Any:
    from . import runs

    protocol = _choice(args).load()
    if not (protocol.needs_eeg or args.simulate):
        from .practice import practise

        return practise(protocol, seed=args.seed, headless=args.headless)
    if args.subject is None:
        raise UserError("It is not said who plays; add --subject LABEL.")
    return runs.play(protocol, _sitting(args), model=args.model, retrain=bool(args.decoder))


def console(args: Namespace) -> Any:
    from .console.launch import open_console

    open_console(_study(args), args.peer or [])
    return {}


def export(args: Namespace) -> Any:
    from . import files

    return files.export(_study(args), args.out)


def protocols(args: Namespace) -> Any:
    from ..protocols.files import built_in_names, read_table, to_toml

    if not args.protocol:
        tables = map(read_table, built_in_names())
        return [{key: table[key] for key in ("name", "paradigm", "description")} for table in tables]
    protocol = _choice(args).load()
    return protocol.model_dump(mode="json") if args.json else to_toml(protocol).rstrip()


def train(args: Namespace) -> Any:
    from . import files

    return files.train_model(_choice(args).load(), args.recordings, args.out, _source(args), args.subject)


def decode(args: Namespace) -> Any:
    from . import files

    return files.decode_file(args.model, args.recording, args.out, _source(args), self_paced=args.self_paced)


def evaluate(args: Namespace) -> Any:
    from .evaluate import evaluate

    choice = Choice(args.protocol, dict(args.set or []))
    return evaluate(choice, args.recordings, args.decoder or [], _source(args), args.subject)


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
    return replay(args.recording, _source(args), model=args.model, out=args.out, speed=args.speed)


def report(args: Namespace) -> Any:
    from . import files

    return files.report(_study(args), args.run, args.subject, args.out)


COMMANDS: dict[str, Callable[[Namespace], Any]] = {
    command.__name__.rstrip("_"): command
    for command in (
        demo,
        calibrate,
        play,
        console,
        export,
        protocols,
        train,
        decode,
        evaluate,
        import_,
        replay,
        report,
    )
}
