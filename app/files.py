"""The commands that work on files: train, decode and report."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..calibration.movement_marks import as_responses
from ..calibration.outcome import outcome
from ..calibration.training import decode_recording, train
from ..decode.model import Model
from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.events import Event
from ..protocols.settings import Protocol
from ..study.folder import Run, Study, check_label
from ..study.reading import read_recording
from ..study.recording import Recording
from ..study.tables import write_events
from .options import Source, by_subject
from .parts import read_parts, runs_behind

HEADLINE = (
    "accuracy",
    "correct",
    "count",
    "chance",
    "interval",
    "above_chance",
    "verdict",
    "classes",
    "warnings",
    "self_paced",
)


def train_model(
    protocol: Protocol, paths: Sequence[Path], out: Path | None, source: Source, subject: str | None = None
) -> dict[str, Any]:
    """Without `out`, the model goes beside the last recording in its study, where `play` finds it."""
    if out:
        check_output(out, "model")
    people = by_subject(paths, protocol, subject)
    if len(named := [person for person in people if person]) > 1:
        raise UserError(f"A model is one person's; give --subject one of {', '.join(named)}.")
    paths = [path for files in people.values() for path in files]
    recordings = source.read_for(protocol, paths)
    if out is None:
        if not (run := Run.holding(paths[-1])):
            raise UserError(f"{paths[-1]} is not in a study; say where the model goes with --out MODEL.")
        out = run.model(protocol.decoder.name)
    model = train(protocol, recordings)
    model.save(out)
    return describe_model(model, out)


def headline(model: Model) -> dict[str, Any]:
    figures = {key: model.validation[key] for key in HEADLINE if key in model.validation}
    return {**figures, "decoder": model.decoder, "simulated": model.provenance["simulated"]}


def describe_model(model: Model, path: Path) -> dict[str, Any]:
    return {**headline(model), "model": path.resolve()}


def decode_file(model: Path, path: Path, out: Path, source: Source, *, self_paced: bool) -> dict[str, Any]:
    check_output(out, "decisions")
    trained, recording = Model.load(model), source.read(path)
    decisions = decode_recording(trained, recording, self_paced=self_paced)
    if trained.family == "movement" and all(decision.trial is None for decision in decisions):
        recording.events, self_paced = as_responses(recording.events), True
    return describe_decisions(
        decisions, recording, out, trained.settings.get("classes", []) if self_paced else []
    )


def describe_decisions(
    decisions: list[Event], recording: Recording, out: Path | None, commands: Sequence[str] = ()
) -> dict[str, Any]:
    """Write them to `out`, if given, and score them against the recording's labels, if it has any."""
    if out:
        write_events(out, decisions)
    others = [event for event in recording.events if event.trial_type != "decision"]
    return {
        **outcome(sorted(others + decisions, key=lambda event: event.onset), commands=commands),
        "labels": [decision.label for decision in decisions],
        "simulated": recording.simulated,
        **({"out": out.resolve()} if out else {}),
    }


def check_output(path: Path, kind: str) -> None:
    """Refuse to replace a file with one of another kind: a slip in --out must not cost a recording."""
    if path.is_dir():
        raise UserError(f"{path} is a folder; give --out a file name.")
    if not path.is_file() or not path.stat().st_size:
        return
    with path.open("rb") as file:
        head = file.read(2**16)
    rows = [line.split(b"\t") for line in head.splitlines()[1:-1]]
    same_kind = {
        "model": head.startswith(b"PK") and b"model.json" in head,
        "decisions": head.startswith(b"onset\t") and all(b"decision" in row for row in rows),
        "report": head.lstrip().lower().startswith(b"<!doctype html"),
    }
    if not same_kind[kind]:
        raise UserError(f"{path} exists and holds no {kind}; give --out another name.")


def report(study: Path, target: Path | None, subject: str | None, out: Path | None) -> dict[str, Any]:
    """On the run at `target`, or else on one person or the whole study."""
    from ..calibration.report import overview_report  # slow to import, and `decode` needs none of it

    if out:
        check_output(out, "report")
    if target:
        if not (run := Run.holding(target)):
            raise UserError(f"{target} is no run of a study; give a run's folder or its recording.")
        return {"report": _report_on(run, out)}
    subject = None if subject is None else check_label(subject, "--subject")
    folder = Study(study)
    if not (runs := folder.runs(subject)):
        whose = f" of subject {subject}" if subject else ""
        raise UserError(
            f"There are no runs{whose} in {folder.root}; check --study, or run `bciloop calibrate`."
        )
    for run in runs:
        if not run.report.exists():  # as after a crash
            with suppress(UserError):  # the overview says which runs cannot be read
                _report_on(run, None)
    out = (out or folder.root / (f"sub-{subject}" if subject else "") / "report.html").resolve()
    title = f"Subject {subject}" if subject else f"Study {folder.root.name}"
    write_whole(out, overview_report(runs, title=title, folder=out.parent))
    return {"report": out}


def _report_on(run: Run, out: Path | None) -> Path:
    newest = max(run.models(), key=lambda path: path.stat().st_mtime, default=None)
    return write_report(run, read_recording(run.recording), Model.load(newest) if newest else None, out)


def write_report(run: Run, recording: Recording, model: Model | None, out: Path | None = None) -> Path:
    from ..calibration.report import run_report

    name = run.info["protocol"]["name"]  # as stored: the paradigm may be a plugin that is gone
    kind = "calibration" if run.info["mode"] == "calibrate" else "play"
    title = f"Subject {run.subject}: {name} {kind}, session {run.session}, run {run.number}"
    others = read_parts(runs_behind(model, run)[:-1]) if model else []
    page = run_report([*others, recording], title=title, family=run.info["family"], model=model)
    write_whole(path := (out or run.report).resolve(), page)
    return path
