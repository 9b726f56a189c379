"""Semitransparent against opaque faces, with the analyses of Cheng, Jin and Wang (2017)."""

import logging
from collections.abc import Sequence
from functools import partial
from math import isnan, nan

import numpy as np

from ...study.folder import Run
from ..metrics import SIGNIFICANCE
from ..paired import Paired, holm, paired
from .accuracy import p_value
from .erps import BAND
from .face_measures import AROUND_PEAK, COMPONENTS, PATTERNS, WINDOWS, Measures, measure, pattern_of
from .face_plots import draw_erps, draw_pairs, draw_r2, draw_rounds, draw_windows, erp_rows
from .page import Html, counted, decimal, join, note, section, spoken, table, tag
from .plots import front_to_back, plot

log = logging.getLogger(__name__)

People = dict[str, list[Measures]]  # by subject, in the order of PATTERNS

AMPLITUDES = {name: f"{name} at {each.channel} (µV)" for name, each in COMPONENTS.items()}
ONLINE = {"accuracy": "Online accuracy (%)", "raw": "Raw bit rate (bit/min)", "rounds": "Rounds for a letter"}
REPETITION = {f"N400, {pattern} (µV)": side for side, pattern in enumerate(PATTERNS)}


def faces(runs: Sequence[Run]) -> Html | None:
    """None unless someone did both patterns. Where real people did, simulated runs are left out."""
    runs = [run for run in runs if pattern_of(run)]
    real = [run for run in runs if not run.info.get("simulated")]
    if not (chosen := _with_both(real) or _with_both([run for run in runs if run not in real])):
        return None
    people: People = {}
    for subject, own in chosen.items():
        log.info("Comparing the face patterns of subject %s.", subject)
        people[subject] = [measure([run for run in own if pattern_of(run) == each]) for each in PATTERNS]
    firsts = {subject: str(pattern_of(own[0])) for subject, own in chosen.items()}
    left_out = sorted({run.subject for run in runs} - set(people))
    about = (
        f"{counted(len(people), 'participant' if _with_both(real) else 'virtual participant')} did both "
        f"patterns, {list(firsts.values()).count(PATTERNS[0])} of them the semitransparent one first."
        + (f" Left out, as simulated or lacking a pattern: {', '.join(left_out)}." if left_out else "")
    )
    tests = compare(people)
    return join(_tests(tests, about), _responses(people, tests), _offline(people), _each(people, firsts))


def compare(people: People) -> dict[str, Paired]:
    """The paper's tests, by their names on the page."""

    def values(key: str, side: int) -> list[float]:
        return [person[side].values.get(key, nan) for person in people.values()]

    def rated(question: str, side: int) -> list[float]:
        return [person[side].ratings.get(question, nan) for person in people.values()]

    tests = {name: paired(values(key, 0), values(key, 1)) for key, name in (AMPLITUDES | ONLINE).items()}
    for question in _questions(people):
        tests[f"{spoken(question)} (1 to 3)"] = paired(rated(question, 0), rated(question, 1), ranked=True)
    for name, side in REPETITION.items():
        tests[name] = paired(values("N400 in block 1", side), values("N400 in block 3", side))
    return tests


def _with_both(runs: Sequence[Run]) -> dict[str, list[Run]]:
    own = {name: [run for run in runs if run.subject == name] for name in sorted({r.subject for r in runs})}
    return {name: each for name, each in own.items() if set(map(pattern_of, each)) == set(PATTERNS)}


def _questions(people: People) -> list[str]:
    return list(dict.fromkeys(key for person in people.values() for each in person for key in each.ratings))


def _tests(tests: dict[str, Paired], about: str) -> Html:
    corrected = dict(zip(tests, holm([test.p for test in tests.values()]), strict=True))
    made = sum(not isnan(test.p) for test in tests.values())

    def rows(names: Sequence[str]) -> list[tuple[object, ...]]:
        return [
            (name, *_cells(tests[name]), p_value(tests[name].p), p_value(corrected[name])) for name in names
        ]

    between = [name for name in tests if name not in REPETITION]
    if found := [name.partition(" (")[0] for name in between if corrected[name] < SIGNIFICANCE]:
        verdict = f"After correction, the patterns differ in: {', '.join(found)}."
    elif made:
        verdict = "After correction, no difference between the patterns is shown. They may still differ."
    else:
        verdict = "Nothing can be tested yet: that takes two people or more."
    results = ("People", "Test", "p, uncorrected", "p, Holm")
    return section(
        "Semitransparent against opaque faces",
        tag("p", tag("b", verdict), " ", about),
        table(("Mean ± SD", *map(spoken, PATTERNS), *results), rows(between)),
        tag("h3", "Does the N400 fade over the calibration?"),
        table(("Mean ± SD", "Block 1", "Block 3", *results), rows(list(REPETITION))),
        note(
            "Two-sided paired t-tests, and Wilcoxon's signed-rank test for ratings. As in the paper, the "
            "first p is uncorrected, and among many tests one may well fall under "
            f"{SIGNIFICANCE:g} by luck. Holm's p allows for the {counted(made, 'test')} made here. "
            f"Bold marks p < {SIGNIFICANCE:g}."
            + ("" if any(test.ranked for test in tests.values()) else " Nobody gave ratings.")
        ),
    )


def _cells(test: Paired) -> tuple[object, ...]:
    name = "W" if test.ranked else f"t({len(test.first) - 1})"
    result = "–" if isnan(test.p) else f"{name} = {decimal(test.statistic)}"
    return _spread(test.first), _spread(test.second), len(test.first), result


def _responses(people: People, tests: dict[str, Paired]) -> Html | None:
    pairs = [[each.erps for each in person if each.erps] for person in people.values()]
    pairs = [pair for pair in pairs if [erps.unit for erps in pair] == ["µV", "µV"]]
    everyone = [erps for pair in pairs for erps in pair]
    names = [name for one in everyone[:1] for name in one.names if all(name in e.names for e in everyone)]
    if not names:
        return None
    names = [names[row] for row in front_to_back(names)]
    targets, r2 = np.mean(
        [
            [np.array([each.mean[1], each.r2])[:, list(map(each.names.index, names))] for each in pair]
            for pair in pairs
        ],
        axis=0,
    ).swapaxes(0, 1)
    spans = ", ".join(f"{name} {each.span[0]}–{each.span[1]}" for name, each in COMPONENTS.items())
    amplitudes = {name: tests[name] for name in AMPLITUDES.values()}
    return join(
        section(
            "Grand-average responses to targets",
            plot(partial(draw_erps, names, targets), 0.8 + 1.3 * erp_rows(names), "Grand-average ERPs"),
            note(
                f"The mean of {counted(len(pairs), 'calibration')} for each pattern, on the channels that "
                f"all have: {BAND[0]:g}–{BAND[1]:g} Hz, from a 100 ms baseline, without artefacts."
            ),
            plot(partial(draw_pairs, amplitudes), 2.4, "Each person's amplitudes"),
            note(
                f"Thin lines are people. An amplitude is the mean within {AROUND_PEAK} ms of that person's "
                f"peak, which is looked for in these spans: {spans} ms."
            ),
        ),
        section(
            "Where and when targets differ",
            plot(partial(draw_r2, names, r2), 1.2 + 0.11 * len(names), "r² for each channel and time"),
            note("r² is the share of variance explained by whether a flash lit the target; mean of people."),
        ),
    )


def _offline(people: People) -> Html | None:
    pairs = [person for person in people.values() if all(each.accuracy for each in person)]
    if not pairs:
        return None
    rounds = min(len(each.bit_rate) for pair in pairs for each in pair)
    accuracy = 100 * np.mean(
        [[[each.accuracy[window][:rounds] for window in WINDOWS] for each in pair] for pair in pairs], axis=0
    )
    rates = np.mean([[each.bit_rate[:rounds] for each in pair] for pair in pairs], axis=0)
    return section(
        "Offline accuracy",
        plot(partial(draw_rounds, accuracy[:, 0], rates), 2.8, "Accuracy and bit rate against rounds"),
        tag("h3", "From one time window alone"),
        plot(partial(draw_windows, accuracy), 2.6, "Accuracy by time window"),
        note(
            f"Means of {counted(len(pairs), 'participant')}. Each character of a calibration was decided by "
            "the paper's Bayesian LDA, trained on the other characters. Guessing gets 2.8 % right. "
            "Its filter delays and spreads a response, so a later window also holds traces of earlier peaks."
        ),
    )


def _each(people: People, firsts: dict[str, str]) -> Html:
    columns = {"accuracy": "Right (%)", "rounds": "Rounds", "raw": "Raw", "practical": "Practical"}
    questions = _questions(people)
    rows = [
        (
            "" if side else subject,
            spoken(pattern) + (" (first)" if firsts[subject] == pattern else ""),
            *(decimal(each.values.get(key, nan), 2 if key == "rounds" else 1) for key in columns),
            *(decimal(each.ratings.get(question, nan), 0) for question in questions),
        )
        for subject, person in people.items()
        for side, (pattern, each) in enumerate(zip(PATTERNS, person, strict=True))
    ]
    return section(
        "Online results",
        table(("Participant", "Pattern", *columns.values(), *map(spoken, questions)), rows),
        note(
            "From each person's newest play that reached its end. Rates are Wolpaw's, in bit/min: raw counts "
            "only the rounds that a decision rests on, as the paper does, and practical all the time."
        ),
    )


def _spread(values: np.ndarray) -> str:
    if len(values) < 2:
        return decimal(values[0] if len(values) else nan)
    return f"{decimal(values.mean())} ± {decimal(values.std(ddof=1))}"
