"""Paired tests between decoders: on one person's trials, and over people."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean
from typing import Any

from ..paired import holm, mcnemar, mean_interval, paired

Row = dict[str, Any]


def compare(rows: Sequence[Mapping[str, Any]], trials: Sequence[Mapping[str, Any]]) -> list[Row]:
    """Each pair of decoders on the trials that both were tested on.

    Within a scheme, Holm's correction covers all the tests over people, and apart from those all the others.
    """
    right: dict[tuple[Any, ...], dict[tuple[str, float], bool]] = defaultdict(dict)
    for trial in trials:
        own = right[trial["scheme"], trial["subject"], trial["decoder"]]
        own[trial["recording"], trial["onset"]] = trial["answer"] == trial["label"]
    pairs = list(combinations(dict.fromkeys(row["decoder"] for row in rows), 2))
    comparisons = []
    for scheme in dict.fromkeys(row["scheme"] for row in rows):
        people = {row["subject"]: row["simulated"] for row in rows if row["scheme"] == scheme}
        overall, each = [], []
        for first, second in pairs:
            names, own = {"scheme": scheme, "first": first, "second": second}, []
            for subject, simulated in people.items():
                if test := _one_person(right[scheme, subject, first], right[scheme, subject, second]):
                    own.append({**names, "subject": subject, **test, "simulated": simulated})
            each += own
            if len(own) > 1:
                overall.append({**names, "subject": None, **_over_people(own)})
        for family in (overall, each):
            adjusted = holm([test["p"] for test in family]).tolist()
            comparisons += [{**test, "p_holm": p} for test, p in zip(family, adjusted, strict=True)]
    return comparisons


def _one_person(first: Mapping[Any, bool], second: Mapping[Any, bool]) -> Row | None:
    if not (both := [trial for trial in first if trial in second]):
        return None
    a, b = [first[trial] for trial in both], [second[trial] for trial in both]
    difference = (sum(a) - sum(b)) / len(both)
    return {"test": "mcnemar", "count": len(both), "difference": difference, "p": mcnemar(a, b)}


def _over_people(tests: Sequence[Row]) -> Row:
    differences = [test["difference"] for test in tests]
    return {
        "test": "wilcoxon",
        "count": len(tests),
        "difference": fmean(differences),
        "interval": mean_interval(differences, -1, 1),
        "p": paired(differences, [0.0] * len(tests), ranked=True).p,
        "simulated": any(test["simulated"] for test in tests),
    }
