"""An evaluation from end to end: survey the files, plan the splits, and score what is not in the cache."""

import json
import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ...protocols.atomic import write_whole
from ...protocols.errors import UserError
from ...protocols.settings import Protocol
from .catalogue import Entry, File, Reader, by_person, is_self_paced, natural, survey
from .scoring import Task, score
from .splits import SCHEMES, People, Split, learning_curve
from .workers import Map, Outcome

log = logging.getLogger(__name__)

CURVED = "within-session"  # the scheme that gets a learning curve
QUIET = 30.0  # seconds between lines of progress, where there is no bar


@dataclass
class Evaluation:
    protocols: Sequence[Protocol]  # one for each decoder
    results: list[tuple[Task, Outcome]] = field(default_factory=list)
    refusals: dict[tuple[str, str | None], str] = field(default_factory=dict)  # by scheme and subject
    warnings: dict[str | None, list[str]] = field(default_factory=lambda: defaultdict(list))  # by subject
    notes: list[str] = field(default_factory=list)  # what was left out, and why
    simulated: set[str | None] = field(default_factory=set)  # subjects

    def leave_out(self, what: str, why: str) -> None:
        self.notes.append(f"Left out {what}. {why}")


def run(
    protocols: Sequence[Protocol],
    files: Sequence[File],
    read: Reader,
    *,
    each: Map,
    cache: Path,
    schemes: Sequence[str] = (),
    curves: bool = True,
    fresh: bool = False,
) -> Evaluation:
    """With no `schemes`, those that the recordings allow."""
    evaluation, protocol = Evaluation(protocols), protocols[0]
    people = by_person(_survey(evaluation, files, read, each), protocol.decoder.family)
    subjects = sorted({file.subject for file in files}, key=natural)
    planned = list(_plan(evaluation, people, subjects, schemes, curves))
    if not planned:
        raise UserError(next(iter(evaluation.refusals.values())))
    for note in evaluation.notes:
        log.info("%s", note)
    tasks = [Task(scheme, one, split) for scheme, split in planned for one in protocols]
    paths = [cache / f"{task.key()}.json" for task in tasks]
    outcomes = [None if fresh else _cached(path) for path in paths]
    missing = [index for index, outcome in enumerate(outcomes) if outcome is None]
    if done := len(tasks) - len(missing):
        log.info("%d of %d fits are done already; --fresh would redo them.", done, len(tasks))
    with _progress("Evaluating", "fit", len(tasks), done) as step:
        for at, outcome in each(partial(score, read), [tasks[index] for index in missing]):
            outcomes[missing[at]] = outcome
            if not outcome.error:  # a failure is tried again next time
                write_whole(paths[missing[at]], json.dumps(asdict(outcome)))
            step()
    evaluation.results = [(task, outcome) for task, outcome in zip(tasks, outcomes, strict=True) if outcome]
    return evaluation


@contextmanager
def _progress(what: str, unit: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """What to call after each step. It moves a bar on a terminal, and elsewhere logs a line now and then."""
    logged = time.monotonic()

    def step() -> None:
        nonlocal done, logged
        bar.update()
        done += 1
        if bar.disable and time.monotonic() - logged >= QUIET:
            logged = time.monotonic()
            log.info("%s: %d of %d %ss.", what, done, total, unit)

    with tqdm(
        desc=what, unit=unit, total=total, initial=done, mininterval=1.0, smoothing=0, disable=None
    ) as bar:
        yield step


def _cached(path: Path) -> Outcome | None:
    try:
        outcome = Outcome(**json.loads(path.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return None
    return outcome if outcome.value else None


def _survey(evaluation: Evaluation, files: Sequence[File], read: Reader, each: Map) -> list[Entry]:
    outcomes = {}
    with _progress("Reading", "file", len(files)) as step:
        for index, outcome in each(partial(survey, read, evaluation.protocols[0]), files):
            outcomes[index] = outcome
            step()
    entries: dict[str, Entry] = {}
    for index, file in enumerate(files):
        entry, error = outcomes[index].value, outcomes[index].error
        if entry and entry.digest in entries:  # it would be tested on what it was trained on
            error = f"It is a copy of {entries[entry.digest].file.path}."
        if error:
            evaluation.leave_out(file.path.name, error)
        else:
            entries[entry.digest] = entry
            evaluation.simulated |= {file.subject} if entry.simulated else set()
        evaluation.warnings[file.subject] += [error] if error else outcomes[index].warnings
    return list(entries.values())


def _plan(
    evaluation: Evaluation, people: People, subjects: Sequence[str | None], asked: Sequence[str], curves: bool
) -> Iterator[tuple[str, Split]]:
    """A person gets a row that says why, if a scheme that was asked for, or every one, is impossible."""
    protocol, tested = evaluation.protocols[0], set()
    schemes = [scheme for scheme in SCHEMES if scheme in asked or not asked]
    options = protocol.decoder.options()
    if not asked and protocol.decoder.family == "movement":  # it decides no trials
        schemes = ["pseudo-online"]
    elif not (asked or is_self_paced(protocol) or options.get("stop", "never") != "never"):
        schemes.remove("pseudo-online")
        evaluation.leave_out(
            "pseudo-online",
            "This protocol neither stops trials early nor is self-paced; ask with --scheme pseudo-online.",
        )
    refusals: dict[tuple[str, str | None], str] = {}
    for scheme in schemes:
        reasons, any_split = defaultdict(list), False
        for subject in subjects:
            splits, errors = [], [] if subject in people else evaluation.warnings[subject][:1]
            for session in people.get(subject, ()):
                try:
                    own = SCHEMES[scheme](protocol, session, people)
                    splits += [*own, *(learning_curve(protocol, own) if curves and scheme == CURVED else ())]
                except UserError as error:
                    errors.append(str(error))
                    reasons[str(error)].append(whose(subject, session.name))
            if splits:
                any_split = True
                tested.add(subject)
            else:
                refusals[scheme, subject] = errors[0]
            yield from ((scheme, split) for split in splits)
        for reason, names in reasons.items():
            some = f" for {', '.join(names)}" if any_split or len(reasons) > 1 else ""
            evaluation.leave_out(scheme + some, reason)
    evaluation.refusals = {
        (scheme, subject): reason
        for (scheme, subject), reason in refusals.items()
        if asked or (subject not in tested and scheme == schemes[0])
    }


def whose(subject: str | None, session: str | None = None) -> str:
    parts = [f"{key}-{value}" for key, value in (("sub", subject), ("ses", session)) if value]
    return " ".join(parts) or "unnamed"
