"""A command's result as text, for when --json is not given."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..protocols.errors import UserError

PATHS = ("recording", "model", "report", "play_report", "bids", "out", "rig")
SIMULATED = "Simulated EEG: these figures say nothing about real people."


class Failed(UserError):
    """A failure with a result that is printed all the same."""

    def __init__(self, sentence: str, result: Any) -> None:
        super().__init__(sentence)
        self.result = result


def in_words(result: Any) -> str:
    if isinstance(result, str):
        return result
    if isinstance(result, list):
        return _columns([[row["name"], row["description"]] for row in result])
    lines = [SIMULATED] if result.get("simulated") else []
    if result.get("labels"):
        lines.append(f"Decoded: {' '.join(result['labels'])}")
    if result.get("verdict"):
        lines.append(result["verdict"])
    elif result.get("count"):
        lines.append(f"Decisions: {_accuracy(result)}.")
    elif "decisions" in result:
        lines.append(f"Decisions: {result['decisions']}.")
    events, told = result.get("self_paced"), "false activations" in (result.get("verdict") or "")
    if events and events["false_per_minute"] is not None and not told:
        lines.append(
            f"Self-paced: {events['caught']} of {events['events']} efforts caught, "
            f"with {events['false_per_minute']:.1f} false activations a minute{_if_brief(events)}."
        )
    if "score" in result:
        lines.append(f"Score: {result['score']:g}.")
    if result.get("missing"):
        lines += [
            "Before publishing, supply these facts and export again:",
            *(f"  {one}" for one in result["missing"]),
        ]
    paths = [(key.replace("_", " "), result[key]) for key in PATHS if result.get(key)]
    paths = [("run", folder) for folder in result.get("runs", ())] or paths
    return "\n".join(lines + [f"{name + ':':12} {path}" for name, path in paths]) or "Done."


def _if_brief(events: dict[str, Any]) -> str:
    """A rate from under a minute says little."""
    return f" (in only {events['idle_seconds']:.0f} s of rest)" if events["idle_seconds"] < 60 else ""


def _accuracy(result: dict[str, Any]) -> str:
    low, high = result["interval"]
    return (
        f"{result['correct']} of {result['count']} right, {result['accuracy'] or 0:.0%} "
        f"(95% interval {low:.0%} to {high:.0%}; chance {result['chance']:.0%})"
    )


def evaluation_in_words(rows: Sequence[dict[str, Any]], tests: Sequence[dict[str, Any]], report: Path) -> str:
    """Of the tests, those over people where there are several people."""
    lines = [SIMULATED, ""] if any(row["simulated"] for row in rows) else []
    for scheme in dict.fromkeys(row["scheme"] for row in rows):
        table = [
            [
                "",
                *([f"sub-{row['subject'] or '?'}"] if any(one["subject"] for one in rows) else []),
                *_result(row),
            ]
            for row in rows
            if row["scheme"] == scheme
        ]
        own = [test for test in tests if test["scheme"] == scheme]
        shown = [test for test in own if test["test"] == "wilcoxon"] or own
        lines += [f"{scheme}:", _columns(table), *map(_difference, shown), ""]
    return "\n".join([*lines, f"{'tables:':12} {report.parent}", f"{'report:':12} {report}"])


def _result(row: dict[str, Any]) -> list[str]:
    parts = [_accuracy(row) if row["count"] else "no commands"] if row["split"] else []
    if (events := row.get("self_paced")) and events["false_per_minute"] is not None:
        parts.append(f"{events['caught']} of {events['events']} efforts caught")
        parts.append(f"{events['false_per_minute']:.1f} false a minute{_if_brief(events)}")
    elif row["scheme"] == "pseudo-online" and row["seconds"] is not None:
        parts.append(f"{row['seconds']:.1f} s each")
    return [row["decoder"], ", ".join([*parts, *([f"FAILED. {row['error']}"] if row["error"] else [])])]


def _difference(test: dict[str, Any]) -> str:
    over = f"{test['count']} {'people' if test['test'] == 'wilcoxon' else 'trials'}"
    return (
        f"  {test['first']} against {test['second']}: {100 * test['difference']:+.1f} points over {over}, "
        f"Holm-corrected p = {test['p_holm']:.2g}"
    )


def _columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
