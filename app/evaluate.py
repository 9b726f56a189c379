"""The evaluate command: whose the recordings are, and where the tables and the report go."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..calibration.evaluation.catalogue import File
from ..calibration.evaluation.running import run, whose
from ..calibration.evaluation.tables import COLUMNS, Tables, distinct, tabulate
from ..calibration.evaluation.workers import workers
from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.settings import Protocol
from ..study.folder import Run, check_label
from ..study.recording import Recording
from .options import Choice, Source, by_subject

log = logging.getLogger(__name__)

FOLDER, REPORT = "bciloop-evaluation", "evaluation.html"


@dataclass(frozen=True)
class Request:
    decoders: Sequence[str] = ()  # with none, the protocol's own
    schemes: Sequence[str] = ()  # with none, those that the recordings allow
    subject: str | None = None
    out: Path | None = None
    curves: bool = True
    fresh: bool = False
    jobs: int | None = None
    scheduler: str | None = None


def evaluate(choice: Choice, paths: Sequence[Path], source: Source, request: Request) -> tuple[Tables, Path]:
    """The tables, and the report that was written beside them."""
    from ..calibration.report.evaluation import evaluation_report

    if request.jobs and request.scheduler:
        raise UserError("With --scheduler the cluster's workers do the work; leave out --jobs.")
    protocols = [replace(choice, decoder=name).load() for name in dict.fromkeys(request.decoders) or [None]]
    files, out = _files(paths, protocols[0], request.subject), _folder(request.out)
    with workers(request.jobs, request.scheduler) as each:
        evaluation = run(
            protocols,
            files,
            partial(_read, source, protocols[0]),
            each=each,
            cache=out / "cache",
            schemes=request.schemes,
            curves=request.curves,
            fresh=request.fresh,
        )
    tables = tabulate(evaluation)
    if all(row["error"] and not row["split"] for row in tables.results):
        raise UserError(tables.results[0]["error"])
    for subject in dict.fromkeys(row["subject"] for row in tables.results):
        for text in distinct(
            w for row in tables.results if row["subject"] == subject for w in row["warnings"]
        ):
            log.warning("%s%s", f"{whose(subject)}: " if subject else "", text)
    for name in COLUMNS:
        write_whole(out / f"{name}.tsv", tables.tsv(name).encode(errors="replace"))
    write_whole(out / REPORT, evaluation_report(tables, protocols[0].name))
    return tables, out / REPORT


def _read(source: Source, protocol: Protocol, path: Path) -> Recording:
    return source.read_for(protocol, [path])[0]


def _files(paths: Sequence[Path], protocol: Protocol, subject: str | None) -> list[File]:
    subject = None if subject is None else check_label(subject, "--subject")
    found = (path.absolute() for own in by_subject(paths, protocol, subject).values() for path in own)
    files = [_identify(path) for path in dict.fromkeys(found)]
    if not subject and (unnamed := sum(not file.subject for file in files)) > 1:
        log.info("%d files have no sub-LABEL in their names, so they count as one person's.", unnamed)
    if subject:
        files = [replace(file, subject=subject) for file in files if file.subject in (None, subject)]
    if not files:
        raise UserError(f"There are no recordings of subject {subject} there; check --subject.")
    return files


def _identify(path: Path) -> File:
    """By the run that holds it, or else by sub- and ses- in its name or in those of the nearest folders."""
    if held := Run.holding(path):
        return File(path, held.subject, held.session)
    names = "/".join(path.parts[:-5:-1])
    found = (re.search(rf"(?<![A-Za-z0-9]){key}-([A-Za-z0-9]+)", names) for key in ("sub", "ses"))
    return File(path, *(match[1] if match else None for match in found))


def _folder(out: Path | None) -> Path:
    """Never in a BIDS dataset, unless `out` asks for its derivatives; and never over other kinds of file."""
    folder = (out or Path(FOLDER)).resolve()
    roots = [one for one in (folder, *folder.parents) if (one / "dataset_description.json").is_file()]
    if roots and not out:
        folder = roots[-1].parent / FOLDER
    elif roots and not folder.is_relative_to(roots[-1] / "derivatives"):
        raise UserError(f"{out} is in a BIDS dataset; give --out a folder outside it, or in its derivatives.")
    if folder.is_file():
        raise UserError(f"{folder} is a file; give --out a folder.")
    openings = {REPORT: b"<!doctype html", **{f"{name}.tsv": b"scheme\tsubject\t" for name in COLUMNS}}
    for name, opening in openings.items():
        if (path := folder / name).exists() and not path.read_bytes().startswith(opening):
            raise UserError(f"{path} exists and holds no evaluation; give --out another folder.")
    return folder
