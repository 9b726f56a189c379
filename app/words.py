"""A command's result as text, for when --json is not given."""

from collections.abc import Sequence
from typing import Any

PATHS = ("recording", "model", "report", "play_report", "bids", "out", "rig")
SIMULATED = "Simulated EEG: these figures say nothing about real people."


def in_words(result: Any) -> str:
    if isinstance(result, str):
        return result
    if isinstance(result, list):
        return (
            _evaluation(result)
            if "accuracy" in result[0]
            else _columns([[r["name"], r["description"]] for r in result])
        )
    lines = [SIMULATED] if result.get("simulated") else []
    if result.get("labels"):
        lines.append(f"Decoded: {' '.join(result['labels'])}")
    if result.get("verdict"):
        lines.append(result["verdict"])
    elif result.get("count"):
        lines.append(f"Decisions: {_accuracy(result)}.")
    elif "decisions" in result:
        lines.append(f"Decisions: {result['decisions']}.")
    if (events := result.get("self_paced")) and events["false_per_minute"] is not None:
        lines.append(
            f"Self-paced: {events['caught']} of {events['events']} efforts caught, "
            f"with {events['false_per_minute']:.1f} false activations a minute."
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


def _accuracy(result: dict[str, Any]) -> str:
    low, high = result["interval"]
    return (
        f"{result['correct']} of {result['count']} right, {result['accuracy'] or 0:.0%} "
        f"(95% interval {low:.0%} to {high:.0%}; chance {result['chance']:.0%})"
    )


def _evaluation(rows: Sequence[dict[str, Any]]) -> str:
    notes = [SIMULATED] if any(row["simulated"] for row in rows) else []
    table = [
        [f"sub-{row['subject']}" if row["subject"] else "", row["decoder"], _accuracy(row)] for row in rows
    ]
    return "\n".join([*notes, "Held-out trials:", _columns(table)])


def _columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
