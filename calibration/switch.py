"""Training a brain switch: one class against everything else that the recordings hold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..decode.bank import covariances, robust_mean, whitening
from ..decode.estimator import Decoder
from ..decode.model import Model
from ..decode.scorer import Scorer
from ..decode.switch import AnyTask, evidence, threshold_for
from ..decode.windows import STEP
from ..protocols.errors import UserError, suggest
from ..protocols.events import BLINKS, IDLE
from ..study.recording import Recording
from .artefacts import learnable, tell_left_out, unspoilt
from .classes import table_summary
from .cutting import STRIDE, fit, stream, stretch_warnings, timed_trials, with_stretches
from .metrics import FOLDS, summarise
from .self_paced import BRIEF, GRACE, Trace, curve, idle_evidence, switch_table, trace_scores
from .switch_runs import Run, assign_folds, label_run
from .thresholds import rest_warnings
from .verdicts import paced_verdict

MOST_IDLE = 4  # no-control windows learnt from, for each window of effort; more add little but memory
SMOOTHING = (3, 5)  # the fewest and most windows that are averaged


def tasks_of(recordings: Sequence[Recording]) -> list[str]:
    """The labels that could press a switch."""
    runs, _ = with_stretches([timed_trials(recording) for recording in recordings])
    counts = Counter(trial.label for run in runs for trial in run)
    tasks = [label for label, count in counts.items() if label and count > 1 and label not in (IDLE, *BLINKS)]
    if not tasks:
        raise UserError(
            "A switch needs at least 2 labelled trials of a task other than rest, and there are fewer; "
            "record a longer calibration, or give each `trial` event its `label`."
        )
    return sorted(tasks)


def train_switch(model: Model, estimator: Decoder, recordings: Sequence[Recording], command: str) -> None:
    """`command` is a label, "any" or "best"."""
    tasks = tasks_of(recordings)
    if command in tasks:
        candidates = [[command]]
    elif command == "any":
        candidates = [tasks]
    elif command == "best":
        candidates = [[task] for task in tasks]
    else:
        raise UserError(f"There are no trials of {command!r} to press the switch; {suggest(command, tasks)}")
    tried = [_Attempt(model, estimator, recordings, commands) for commands in candidates]
    rate, folds = model.options["false_per_minute"], sorted({trace.fold for trace in tried[0].traces})
    best = max(tried, key=lambda each: each.merit(rate))
    model.settings = best.settings
    model.estimators["rhythm"] = best.final()

    # Each fold is judged with the task, and the threshold, that the other folds would choose.
    traces, fired, answers = [], [], []
    for fold in folds:
        chosen = max(tried, key=lambda each: each.merit(rate, without=fold)) if tried[1:] else best
        switch = chosen.calibrated(without=fold)
        own = [trace for trace in chosen.traces if trace.fold == fold]
        traces += own
        fired += [trace.fired(threshold_for(switch, rate), switch["release"]) for trace in own]
        answers += [answer for answer in chosen.answers if answer.fold == fold]
    model.settings["switch"] = switch = best.calibrated()
    model.settings["threshold"] = threshold_for(switch, rate)
    events = {**trace_scores(traces, fired), **_window_rates(answers)}
    counts = np.zeros((2, 2), int)
    for answer in answers:
        counts[int(not answer.effort), int(answer.evidence.mean() <= 0)] += 1
    names = ["+".join(best.commands), IDLE]
    summary = table_summary([counts])
    caught = f"{events['caught']} of {events['events']} held-out trials"
    result = f"{' or '.join(best.commands)} pressed the switch in {caught}"
    model.validation = {
        **summary,
        "verdict": paced_verdict(result, events, summary["above_chance"], "with other tasks"),
        "classes": model.settings["classes"],
        "confusion": {"labels": names, "counts": counts.tolist()},
        "split": best.split,
        "self_paced": {**events, "curve": curve(best.traces, switch["release"])},
        "commands": [{"classes": each.commands, **each.scores(rate)} for each in tried],
        "warnings": _warnings(best, rate),
    }
    tell_left_out(model, best.clean, best.used, "windows")
    if model.settings["paper_split"]:
        model.validation["optimistic"] = best.optimistic()


@dataclass
class _Answer:
    """The held-out evidence of each window in an effort, or in a stretch of no-control."""

    fold: int
    effort: bool
    evidence: np.ndarray


class _Attempt:
    """A switch for some commands, validated by running each fold's estimator over the signal it left out."""

    def __init__(
        self, model: Model, estimator: Decoder, recordings: Sequence[Recording], commands: list[str]
    ) -> None:
        self.commands = commands
        self.settings = {**model.settings, "classes": [*commands, IDLE], "switch": {}, "sharpness": 1.0}
        self._model = replace(model, settings=self.settings)
        self._estimator = AnyTask(estimator) if commands[1:] else estimator
        trials, self.lone = with_stretches([timed_trials(each, BRIEF + GRACE) for each in recordings])
        self.runs = [label_run(model, *each, commands) for each in zip(recordings, trials, strict=True)]
        self.split = assign_folds(self.runs)
        # A rhythm at rest often fades for a second and seldom for two, so average as the efforts allow.
        lasting = np.median([effort.duration for run in self.runs for effort in run.efforts] or [0])
        self._smoothing = int(np.clip(round(lasting / 3 / STEP), *SMOOTHING))
        self.traces: list[Trace] = []
        self.answers: list[_Answer] = []
        X, y, groups, folds = self._lessons()
        estimators = {}
        for fold in np.unique(np.concatenate([run.folds for run in self.runs])).tolist():
            known = np.all(folds != fold, axis=1)
            if len(set(y[known])) <= len(commands):
                raise UserError(
                    f"There is too little of {' or '.join(commands)}, or of rest, to train a switch and test "
                    "it; record more trials, with a few seconds of rest between them."
                )
            estimators[fold] = fit(self._model, self._estimator, X[known], y[known], groups[known])
        for run in self.runs:
            self._listen(run, estimators)

    def final(self) -> Decoder:
        return fit(self._model, self._estimator, *self._lessons()[:3])

    def optimistic(self) -> dict[str, Any]:
        X, y, _, _ = self._lessons()
        known = np.random.default_rng(0).permutation(len(y)) % FOLDS > 0
        decoder = fit(self._model, self._estimator, X[known], y[known], np.flatnonzero(known))
        truth, said = y[~known] != IDLE, decoder.predict(X[~known]) != IDLE
        return {
            **summarise(np.sum(truth == said), len(truth), max(truth.mean(), 1 - truth.mean())),
            "tpr": float(np.sum(said & truth) / max(truth.sum(), 1)),
            "fpr": float(np.sum(said & ~truth) / max(np.sum(~truth), 1)),
        }

    def calibrated(self, without: int | None = None) -> dict[str, Any]:
        """The model's settings["switch"]."""
        return {"smoothing": self._smoothing, **switch_table(self._others(without))}

    def scores(self, rate: float, without: int | None = None) -> dict[str, Any]:
        traces, switch = self._others(without), self.calibrated(without)
        threshold = threshold_for(switch, rate)
        return trace_scores(traces, [trace.fired(threshold, switch["release"]) for trace in traces])

    def merit(self, rate: float, without: int | None = None) -> float:
        """The share caught, which is coarse, plus the area under the windows' ROC curve, which is not."""
        traces = self._others(without)
        busy = np.concatenate(
            [trace.evidence[np.isfinite(trace.effort + trace.evidence)] for trace in traces]
        )
        idle = np.sort(idle_evidence(traces))
        area = np.searchsorted(idle, busy).sum() / max(len(idle) * len(busy), 1)
        return (self.scores(rate, without)["share"] or 0) + float(area)

    def _others(self, fold: int | None) -> list[Trace]:
        return [trace for trace in self.traces if trace.fold != fold]

    def _lessons(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Windows, labels, groups, and the folds in which each window starts and stops.

        Each run is centred on its own no-control, so that rest looks the same however seldom efforts come.
        """
        every = max(round(self.settings.get("stride", STRIDE) / STEP), 1)
        reach = int(np.ceil(self.settings["window"] / STEP))
        labels = np.concatenate([run.labels for run in self.runs])
        thinning = max(
            round(np.sum(labels == IDLE) / max(MOST_IDLE * np.isin(labels, self.commands).sum(), 1)), 1
        )
        parts, rows, means = [], [], []
        for number, run in enumerate(self.runs):
            kept = {
                index: window
                for index, (_, window) in enumerate(stream(self._model, run.recording, STEP))
                if window is not None
                and run.labels[index]
                and index % (every * thinning if run.labels[index] == IDLE else every) == 0
            }
            if kept:
                at = np.array(list(kept))
                parts.append(np.array(list(kept.values())))
                folds = np.stack([run.folds[np.maximum(at - reach, 0)], run.folds[at]], axis=1)
                clean = unspoilt(run.recording, run.stops[at] - self.settings["window"], run.stops[at])
                rows.append((run.labels[at], run.groups[at] * len(self.runs) + number, folds, clean))
                idle = parts[-1][run.labels[at] == IDLE] if self.settings["recentre"] else []
                means.append(robust_mean(covariances(np.array(idle))) if len(idle) >= 20 else None)
        if not parts:
            raise UserError("The recordings hold no usable signal; check the amplifier and record again.")
        self.settings["centre"] = None
        if found := [mean for mean in means if mean is not None]:
            overall = robust_mean(np.array(found))
            self.settings["centre"] = {"mean": overall, "unmark": []}
            parts = [whitening(overall if m is None else m) @ X for X, m in zip(parts, means, strict=True)]
        y, groups, folds, self.clean = (np.concatenate(column) for column in zip(*rows, strict=True))
        self.used = used = learnable(self.clean, y, groups)
        return (
            np.concatenate(parts)[used],
            y[used],
            np.unique(groups[used], return_inverse=True)[1],
            folds[used],
        )

    def _listen(self, run: Run, estimators: dict[int, Decoder]) -> None:
        scorer, raw = Scorer(self.settings), np.full(len(run.stops), np.nan)
        smooth, since = raw.copy(), 0
        for index, (_, window) in enumerate(stream(self._model, run.recording, STEP)):
            estimator, clean = estimators[run.folds[index]], False
            if window is not None:
                scores, clean = scorer(estimator, window, self_paced=True)
                raw[index] = evidence(scores, estimator.classes_.tolist().index(IDLE))
            since = since + 1 if clean else 0
            if since >= self._smoothing:
                smooth[index] = raw[index + 1 - self._smoothing : index + 1].mean()
        heard = np.isfinite(raw)
        for fold in np.unique(run.folds).tolist():
            own = run.folds == fold
            self.traces.append(
                Trace(fold, run.stops[own], smooth[own], run.effort[own], (run.idle & heard)[own])
            )
        taught = heard & (run.labels != "")
        for group in np.unique(run.groups[taught]):
            at = np.flatnonzero(taught & (run.groups == group))
            self.answers.append(_Answer(int(run.folds[at[0]]), run.labels[at[0]] != IDLE, raw[at]))


def _window_rates(answers: Sequence[_Answer]) -> dict[str, float]:
    """As the papers count: single windows, at the classifier's own boundary."""
    return {
        key: float(np.mean(np.concatenate([each.evidence for each in answers if each.effort == effort]) > 0))
        for key, effort in (("tpr", True), ("fpr", False))
    }


def _warnings(attempt: _Attempt, rate: float) -> list[str]:
    idle = sum(int(trace.idle.sum()) for trace in attempt.traces) * STEP
    lone = [label for label in attempt.lone if label in attempt.commands]
    return rest_warnings(idle, rate) + stretch_warnings(lone)
