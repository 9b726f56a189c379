"""What happened in a game."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import isfinite
from statistics import fmean, median

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...decode.model import Model
from ...protocols.events import BLINKS, Event, of_type
from ...study.recording import Recording
from .erd import in_order
from .page import Html, clock, join, note, section, spoken, table, tiles
from .plots import BLUE, GREY, colour, plot
from .robot import drives_in

TETRIS, SCREEN_GAME, OTHER = "3D Tetris", "Screen Game", "Game"
SCORES = {
    TETRIS: "layers cleared",
    SCREEN_GAME: "spread of the shares; lower is better",
    OTHER: "by the game's own rules",
}


@dataclass(frozen=True)
class Game:
    name: str
    score: float
    seconds: float  # without pauses
    commands: Counter[str]  # by label, with the blinks
    pieces: int
    assists: int
    by_keys: bool  # there were commands, but no decisions

    @property
    def blinks(self) -> int:
        return sum(self.commands[label] for label in BLINKS)

    @property
    def moves(self) -> int:
        return self.commands.total() - self.blinks


def game_in(events: Sequence[Event]) -> Game | None:
    """None where no score was kept, or it was the wheelchair's."""
    if not (scores := _scores(events)) or drives_in(events):
        return None
    start, pieces = scores[0][0], len(of_type(events, "piece"))
    last = [event for event in events if event.trial_type in ("score", "piece", "game_over")][-1]
    end = last.onset if last.trial_type == "game_over" else max(event.end for event in events)
    paused = sum(pause.duration for pause in of_type(events, "pause") if start <= pause.onset < end)
    commands = Counter(command.label or "?" for command in of_type(events, "command"))
    return Game(
        name=_name(events),
        score=scores[-1][1],
        seconds=max(end - start - paused, 0),
        commands=commands,
        pieces=pieces,
        assists=len(of_type(events, "assist")),
        by_keys=bool(commands) and not of_type(events, "decision"),
    )


def play(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    games = [(game, recording.events) for recording in recordings if (game := game_in(recording.events))]
    return join(*(_section(*pair) for pair in games)) if games else None


def _name(events: Sequence[Event]) -> str:
    paradigm = next((start.extra.get("paradigm") for start in of_type(events, "start")), None)
    if paradigm not in (None, "tetris", "cued") or of_type(events, "letter"):
        return OTHER
    return TETRIS if of_type(events, "piece") else SCREEN_GAME


def _scores(events: Sequence[Event]) -> list[tuple[float, float]]:
    """Times and values. A lab's game may keep a score that is no number."""
    scores = []
    for event in of_type(events, "score"):
        with suppress(KeyError, TypeError, ValueError):
            scores.append((event.onset, float(event.extra["score"])))
    return [score for score in scores if isfinite(score[1])]


def _section(game: Game, events: Sequence[Event]) -> Html:
    moves = [command.onset for command in of_type(events, "command") if command.label not in BLINKS]
    pauses = of_type(events, "pause")
    gaps = [
        later - earlier
        for earlier, later in pairwise(moves)
        if not any(earlier <= pause.onset < later for pause in pauses)
    ]
    figures = [(f"{round(game.score, 1):g}", f"score: {SCORES[game.name]}"), (clock(game.seconds), "of play")]
    if gaps:
        figures.append((f"{median(gaps):.1f} s", f"median between commands; mean {fmean(gaps):.1f} s"))
    counts = {spoken(label): game.commands[label] for label in in_order(list(game.commands))}
    if game.name == TETRIS:
        counts |= {"Pieces": game.pieces, "Assists": game.assists}
    height = 2.6 + 0.2 * len(game.commands)
    return section(
        game.name,
        tiles(*figures),
        table(list(counts), [list(counts.values())]) if counts else None,
        plot(partial(_draw, game, events, gaps), height, "The score and the commands over time"),
        note("The commands came from the keyboard.") if game.by_keys else None,
    )


def _draw(game: Game, events: Sequence[Event], gaps: Sequence[float], figure: Figure) -> None:
    panels = figure.subplot_mosaic([["score", "gaps"], ["commands", "gaps"]], width_ratios=(3, 1))
    times, scores = np.transpose(_scores(events))
    start, end = times[0], max(times[0] + 1, *(event.end for event in events))
    axes = panels["score"]
    axes.step((np.append(times, end) - start) / 60, np.append(scores, scores[-1]), where="post", color=BLUE)
    bottom, top = min(scores.min(), 0), max(scores.max(), 1)
    axes.set(ylabel="Score", xlim=(0, (end - start) / 60), ylim=(1.05 * bottom - 0.05 * top, 1.08 * top))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.tick_params(labelbottom=False)

    commands, labels = of_type(events, "command"), in_order(list(game.commands))
    rows = {spoken(label): [one for one in commands if one.label == label] for label in labels}
    rows |= {spoken(kind): found for kind in ("assist", "piece") if (found := of_type(events, kind))}
    axes = panels["commands"]
    axes.sharex(panels["score"])
    for place, found in enumerate(rows.values()):
        minutes = [(event.onset - start) / 60 for event in found]
        axes.vlines(minutes, place - 0.35, place + 0.35, colour(place) if place < len(labels) else GREY, lw=1)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(xlabel="Minutes", ylim=(max(len(rows), 1) - 0.4, -0.6))

    axes = panels["gaps"]
    axes.hist(np.minimum(gaps, 10), np.arange(0.25, 10.5, 0.5).tolist(), color=BLUE)
    axes.set_xticks(range(0, 11, 2), [*map(str, range(0, 10, 2)), "10+"])
    axes.set(xlabel="Seconds between commands", ylabel="Count", ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
