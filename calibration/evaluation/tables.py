"""An evaluation's results as tidy tables."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ...protocols.events import Event
from ..metrics import summarise
from ..outcome import joint_outcome
from .catalogue import natural
from .comparisons import compare
from .running import Evaluation, whose
from .scoring import Task
from .splits import SCHEMES
from .workers import Outcome

Row = dict[str, Any]
Results = Sequence[tuple[Task, Outcome]]
KEY = ("scheme", "subject", "decoder")
FIGURES = ("accuracy", "correct", "count", "chance", "interval", "above_chance")
PACED = ("caught", "events", "false_per_minute", "delay")
COLUMNS = {
    "results": (
        *KEY,
        *FIGURES,
        "simulated",
        "split",
        "training_trials",
        "seconds",
        *PACED,
        "warnings",
        "error",
    ),
    "curves": (*KEY, "share", "training_trials", *FIGURES, "simulated"),
    "comparisons": (
        *("scheme", "subject", "first", "second", "test", "count"),
        *("difference", "interval", "p", "p_holm", "simulated"),
    ),
    "trials": (*KEY, "session", "recording", "onset", "label", "answer", "seconds"),
}


@dataclass(frozen=True)
class Tables:
    results: list[Row]  # for each scheme, person and decoder
    curves: list[Row]
    comparisons: list[Row]
    trials: list[Row]
    notes: list[str]

    def tsv(self, name: str) -> str:
        """An interval takes two columns, and a missing value is n/a."""
        columns = [
            each
            for one in COLUMNS[name]
            for each in ((f"{one}_low", f"{one}_high") if one == "interval" else (one,))
        ]
        text = io.StringIO()
        table = csv.writer(text, delimiter="\t", lineterminator="\n")
        table.writerow(columns)
        for row in getattr(self, name):
            low, high = row.get("interval") or (None, None)
            cells = {**(row.get("self_paced") or {}), **row, "interval_low": low, "interval_high": high}
            table.writerow(_cell(cells.get(column)) for column in columns)
        return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, list):
        value = " ".join(value) or None
    if isinstance(value, bool):
        return str(value).lower()
    return "n/a" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def tabulate(evaluation: Evaluation) -> Tables:
    decoders = [protocol.decoder.name for protocol in evaluation.protocols]
    grouped: dict[tuple[Any, ...], dict[float, list[tuple[Task, Outcome]]]] = defaultdict(dict)
    for task, outcome in evaluation.results:
        key = task.scheme, task.split.session.subject, task.protocol.decoder.name
        grouped[key].setdefault(task.split.share, []).append((task, outcome))
    keys = [*grouped, *((*key, decoder) for key in evaluation.refusals for decoder in decoders)]
    keys.sort(key=lambda key: (list(SCHEMES).index(key[0]), natural(key[1]), decoders.index(key[2])))
    rows, curves, trials = [], [], []
    for key in keys:
        names, by_share = dict(zip(KEY, key, strict=True)), grouped[key]
        everything = by_share.get(1.0, [])
        whole, error = _whole_sessions(everything)
        simulated = key[1] in evaluation.simulated or any(
            part.entry.simulated for task, _ in everything for part in task.split.train
        )
        personal = [pair for pair in everything if not pair[0].split.align]  # the rest warn of other people
        warnings = [text for task, one in personal for text in (*task.split.session.warnings, *one.warnings)]
        rows.append(
            {
                **names,
                **_figures(whole),
                "simulated": simulated,
                "warnings": distinct([*evaluation.warnings[key[1]], *warnings]),
                "error": error or evaluation.refusals.get(key[:2]),
            }
        )
        trials += [{**names, **trial} for trial in _trials(whole)]
        # Every point must be of the same trials.
        points = {share: _whole_sessions(own)[0] for share, own in sorted(by_share.items())}
        points = {share: own for share, own in points.items() if own and _tested(own) == _tested(whole)}
        if len(points) > 1:
            curves += [
                {**names, "share": share, **_figures(own), "simulated": simulated}
                for share, own in points.items()
            ]
    return Tables(rows, curves, compare(rows, trials), trials, evaluation.notes)


def distinct(warnings: Iterable[str]) -> list[str]:
    """One of each kind: every fold gives the same warning, with slightly different figures."""
    kinds: dict[str, str] = {}
    for text in warnings:
        kinds.setdefault("".join(filter(str.isalpha, text))[:40], text)
    return list(kinds.values())


def _whole_sessions(results: Results) -> tuple[Results, str | None]:
    """The results of the sessions in which no fold failed, and the first failure."""
    failed = {task.split.session.name: outcome.error for task, outcome in results[::-1] if outcome.error}
    whole = [(task, outcome) for task, outcome in results if task.split.session.name not in failed]
    error = next(reversed(failed.values()), None)
    if error and whole:
        error = f"Without {', '.join(whose(None, name) for name in reversed(failed))}: {error}"
    return whole, error


def _tested(results: Results) -> set[str | None]:
    return {task.split.session.name for task, _ in results}


def _trials(results: Results) -> list[Row]:
    rows = []
    for task, outcome in results:
        places = [(part.entry.file, trial) for part in task.split.test for trial in part.trials]
        rows += [
            {"session": file.session, "recording": str(file.path), "onset": trial.onset, **answer}
            for (file, trial), answer in zip(places, outcome.value["trials"], strict=True)
        ]
    return sorted(rows, key=lambda row: (natural(row["session"]), natural(row["recording"]), row["onset"]))


def _figures(results: Results) -> Row:
    if not results:
        unknown = dict.fromkeys(("chance", "split", "training_trials", "seconds"))
        return {**summarise(0, 0, 0), **unknown}
    tasks, trials = [task for task, _ in results], _trials(results)
    seconds = [trial["seconds"] for trial in trials if trial["seconds"] is not None]
    facts = {
        "split": " ".join(sorted({task.split.by for task in tasks})),
        "training_trials": fmean(sum(len(part.trials) for part in task.split.train) for task in tasks),
        "seconds": fmean(seconds) if seconds else None,
    }
    if tasks[0].self_paced:
        return {**_commands([outcome.value for _, outcome in results]), **facts}
    chance = fmean(1 / trial["choices"] for trial in trials)
    if tasks[0].protocol.decoder.family != "flash":  # such a decoder could always give the commonest label
        chance = max(chance, max(Counter(trial["label"] for trial in trials).values()) / len(trials))
    correct = sum(trial["answer"] == trial["label"] for trial in trials)
    return {**summarise(correct, len(trials), chance), **facts}


def _commands(values: Sequence[Mapping[str, Any]]) -> Row:
    """Self-paced commands, judged as those of a live run are."""
    runs = [[Event.from_row(row) for row in run] for value in values for run in value["runs"]]
    labels = [value["commands"] or [trial["label"] for trial in value["trials"]] for value in values]
    outcome = joint_outcome(runs, commands=sorted({label for each in labels for label in each}))
    return {key: outcome[key] for key in (*FIGURES, "self_paced") if key in outcome}
