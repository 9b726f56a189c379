"""HED tags for an events table's sidecar.

HED merges the rows that share an onset, and forbids a tag or group to repeat. So each row's tags form one
group, which names its kind of event; rows of one kind are told apart by their `same_onset`.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..protocols.columns import COLUMNS
from ..protocols.vocabulary import Kind
from .account import Table
from .procedure import account_of, tasks_of

FOREIGN = "Event, {label}"
TARGETS = {"1": "Target", "0": "Non-target"}
TASK_TAGS = {
    "left_hand": "(Imagine, (Move, (Left, Hand)))",
    "right_hand": "(Imagine, (Move, (Right, Hand)))",
    "feet": "(Imagine, (Move, Foot))",
    "tongue": "(Imagine, (Move, Tongue))",
    "head": "(Imagine, Move-head)",
    "face": "(Imagine, Move-face)",
    "rest": "Rest",
    "blink": "(Blink, Item-count/1)",
    "double_blink": "(Blink, Item-count/2)",
    "multiplication": "Think",
    "subtraction": "(Count, Decreasing)",
    "rotation": "(Imagine, (See, (3D-shape, Rotated)))",
    "cube": "(Imagine, (See, (Cube, Rotated)))",
    "laptop": "(Imagine, (See, (Laptop-computer, Rotated)))",
    "letter": "(Generate, Letter)",
    "counting": "(Imagine, (See, Count))",
    "writing": "(Imagine, Write)",
    "months": "(Recall, Word, Ordered)",
    "words": "(Generate, Word)",
    "crying": "(Imagine, (Hear, Cry))",
    "traffic_light": "(Imagine, (See, Color))",
}


def column_tags(
    values: Mapping[str, Collection[str]], known: Mapping[str, Kind], protocol: Table
) -> dict[str, Any]:
    """The `HED` entry of each column, given the values that the table has in each."""
    tasks = TASK_TAGS if tasks_of(protocol) else {}
    tags: dict[str, Any] = {
        name: column.hed for name, column in COLUMNS.items() if column.hed and values.get(name)
    }
    if labels := _names(values.get("label", ())):
        tags["label"] = {
            label: f"(ID/{name}, {tasks[label]})" if label in tasks else f"ID/{name}"
            for label, name in labels.items()
        }
    if values.get("target") and set(values["target"]) <= set(TARGETS):
        tags["target"] = TARGETS
    kinds = {}
    for kind, name in _names(values.get("trial_type", ())).items():
        hed = known[kind].hed if kind in known else FOREIGN
        if kind == "trial":
            hed = account_of(protocol).trial_tags
        parts = [f"Label/{name}", *hed.split(", "), "{same_onset}"]
        kinds[kind] = f"({', '.join(part for part in parts if part[0] != '{' or part[1:-1] in tags)})"
    # A column that no kind of event takes in would add its tags outside the row's group.
    used = {
        name: entry for name, entry in tags.items() if any(f"{{{name}}}" in hed for hed in kinds.values())
    }
    return used | ({"trial_type": kinds} if kinds else {})


def _names(texts: Iterable[str]) -> dict[str, str]:
    """For each text a name of its own that HED allows. Other characters become their code points."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for text in sorted(texts):
        name = stem = re.sub(r"[^A-Za-z0-9_-]", lambda odd: f"u{ord(odd[0]):04x}", text.replace(" ", "_"))
        number = 1
        while name.lower() in taken:  # HED ignores letter case
            name = f"{stem}-{(number := number + 1)}"
        taken.add(name.lower())
        names[text] = name
    return names
