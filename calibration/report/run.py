"""The report on one run, or on the recordings that trained one model."""

import logging
from collections.abc import Callable, Sequence

from ...decode.model import Model
from ...protocols.events import of_type
from ...study.recording import Recording
from ..confounds import confounded
from ..metrics import USABLE
from ..verdicts import CAUGHT, READY
from . import classes, flash, flicker, game, hybrid, movement, rhythm, robot, self_paced, tasks, visual
from .accuracy import accuracy_tiles, live_summary
from .page import Html, banner, clock, counted, note, page, section, tag
from .quality import problems, quality

log = logging.getLogger(__name__)


SectionMaker = Callable[[Sequence[Recording], Model | None], Html | None]  # None where it has nothing to show
SECTIONS: dict[str, Sequence[SectionMaker]] = {
    "flash": (robot.driving, game.play, flash.spelling, flash.rounds, flash.responses),
    "flicker": (
        robot.driving,
        game.play,
        flicker.typed,
        flash.spelling,
        self_paced.events,
        flicker.speed,
        flicker.confusion,
        visual.responses,
        flicker.frames,
    ),
    "hybrid": (hybrid.by_task, hybrid.weights, flash.responses),
    "movement": (self_paced.typed, self_paced.movements, movement.metrics, movement.potential),
    "rhythm": (
        robot.driving,
        game.play,
        self_paced.typed,
        self_paced.events,
        tasks.split,
        classes.confusion,
        tasks.pairs,
        classes.subsets,
        tasks.choices,
        classes.blinks,
        rhythm.rhythms,
    ),
}


def run_report(
    recordings: Sequence[Recording], *, title: str, family: str, model: Model | None = None
) -> str:
    """The page's HTML. Give `model` only if it was trained on these recordings."""
    family = model.family if model else family  # a switch may have chosen the movement detector
    simulated = any(recording.simulated for recording in recordings)
    return page(
        title,
        _subtitle(recordings, model),
        banner("A virtual participant made this EEG. No figure here describes a person.")
        if simulated
        else None,
        _verdict(recordings, model),
        *(_attempt(maker, recordings, model) for maker in (*SECTIONS.get(family, ()), quality)),
    )


def _attempt(maker: SectionMaker, recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """One failed section must cost neither the page nor the run that it ends."""
    try:
        return maker(recordings, model)
    except Exception as error:
        log.warning("The report's section on %s could not be made (%s).", maker.__name__, error)
        log.debug("The cause:", exc_info=True)
        return section(maker.__name__.capitalize(), note(f"This section could not be made ({error})."))


def _subtitle(recordings: Sequence[Recording], model: Model | None) -> str:
    trials = sum(len(of_type(recording.events, "trial")) for recording in recordings)
    started = next((recording.started for recording in recordings if recording.started), None)
    facts = [
        started and f"{started:%Y-%m-%d %H:%M}",
        f"{clock(sum(recording.duration for recording in recordings))} of EEG",
        counted(trials, "trial") if trials else None,
        model and f"decoder {model.decoder}",
    ]
    return "  ·  ".join(fact for fact in facts if fact)


def _verdict(recordings: Sequence[Recording], model: Model | None) -> Html:
    summary = model.validation if model else live_summary(recordings)
    warnings = [tag("p", problem, style="warning") for problem in problems(recordings)]
    doubts = [tag("p", warning, style="doubt") for warning in summary.get("warnings", ())]
    playing = any(of_type(recording.events, "score") for recording in recordings)
    if not summary.get("count"):
        headline = "No accuracy to report"
        if model:
            reason = summary.get("verdict") or "There were too few trials to test the model; record more."
        elif playing:
            headline, reason = "Free play", "Only the player knows what was meant, so there is no accuracy."
        elif decisions := summary["decisions"]:
            reason = f"The decoder made {counted(decisions, 'decision')}, but what was meant is not known."
        else:
            reason = "No model was trained on this run, and no decision was made in it."
        return tag("section", tag("h2", headline), tag("p", reason), *doubts, *warnings, style="verdict")

    told, paced = summary.get("verdict"), summary.get("self_paced")
    if not summary["above_chance"]:
        tone, headline = "poor", "Not shown to be better than guessing"
        advice = "Check the electrodes and the instructions, then calibrate again with more trials."
    elif confounded(summary):
        tone, headline, told = "fair", "Confounded: this accuracy may not come from the tasks", None
        advice = "Do not rely on that, or publish it, until the warnings below are dealt with."
    elif paced and paced["events"] and paced["share"] < CAUGHT and not playing:
        tone, headline = "fair", "Better than guessing, but most attempts were missed"
        advice = "Accepting more false activations, or a longer calibration, may help."
    elif robot.missed_most(recordings):
        tone, headline = "fair", "Better than guessing, but most goals were missed"
        advice = "A longer calibration, or a greater play.limit, may help."
    elif summary["accuracy"] < USABLE and not (told or "").startswith(READY):  # a detector needs less
        tone, headline = "fair", "Better than guessing, but with many errors"
        other = "" if paced else ", or more time for each choice,"
        advice = f"A longer calibration{other} may help."
    elif doubts:
        tone, headline, advice = "fair", "The calibration worked, with a caveat", ""
    else:
        tone, headline, advice = "good", "The calibration worked" if model else "The run went well", ""
    plain = f"{summary['correct']} of {counted(summary['count'], 'choice')} came out as meant. {advice}"
    auc = [(f"{summary['auc']:.2f}", "held-out AUC; 0.5 by chance")] if summary.get("auc") is not None else []
    return tag(
        "section",
        tag("h2", headline),
        tag("p", told or plain),
        *doubts,
        accuracy_tiles(summary, "right when held out" if model else "right live", *auc),
        *warnings,
        style=f"verdict {tone}",
    )
