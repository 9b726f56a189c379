"""A scanning keyboard for one switch: the rows light in turn, and then the keys of the chosen row."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ....protocols.events import IDLE, Event, of_type
from ...palette import BLACK, CUE, GOOD, LINE, MUTED, PANEL, WHITE
from ...rules import Frames
from .meter import Meter
from .writing import NAMES, Page, Writer, draw_page, symbols_of

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..settings import Settings
    from ..stage import Stage

SELF_PACED = True
LAG = 0.2  # seconds
GRACE = 0.8  # seconds; a command this soon after the light has moved on was meant for where it stood
WIDTH, HEIGHT, MIDDLE = 1.1, 0.62, 0.005


@dataclass(frozen=True)
class View:
    page: Page
    rows: Sequence[str]
    task: str  # that presses the switch
    problem: str = ""
    lit: str = ""  # keys
    pressed: bool = False
    level: float = 0.0  # of the task, 0 to 1
    elapsed: float = 0.0  # share of the light's stay


class Feedback(Writer):
    def __init__(self, rules: "FeedbackRules") -> None:
        tasks, named = [label for label in rules.classes if label != IDLE], rules.protocol.decoder.command
        self._tasks = [named] if named in tasks else tasks  # any of them presses the switch
        self._task = self._tasks[0]  # the one on the screen
        self._meter = Meter(rules.classes, rules.period, LAG)
        task = rules.protocol.task(self._task)
        super().__init__(
            rules,
            Page(symbols_of(rules.protocol.play.text)),
            "Keyboard",
            f"Your switch: {task.instruction or task.name}.\n"
            "Do that when your row lights up, and again for your key. Otherwise, relax.\n"
            "In a wrong row, just wait.",
        )

    def select(self) -> Frames:
        """One pass over the rows, and one over the chosen row's keys."""
        if (row := (yield from self._scan(self.rules.protocol.keys.rows))) is None:
            return
        yield from self._settle(row)
        if key := (yield from self._scan(row.lit)):
            self.write(key.lit)
            yield from self._settle(replace(key, page=self.page))

    def _scan(self, groups: Sequence[str]) -> Generator[View, None, View | None]:
        """Light each group of keys in turn, and return the view of the one that the switch picks."""
        rules, stay = self.rules, self.rules.protocol.play.scan
        view = View(self.page, rules.protocol.keys.rows, self._task, rules.deal_text(self._task))
        grace = min(GRACE, stay / 4)
        for lit in (*groups, ""):  # the last group gets its grace too, with nothing lit
            if lit and self.seconds_left <= 0:
                break
            start, previous, seconds = rules.frame.time, view.lit, stay if lit else grace
            view = replace(view, lit=lit)
            self.offer({self._task: list(lit)}, seconds, view.problem)
            while rules.before(start + seconds):
                yield replace(view, level=self._level(), elapsed=(rules.frame.time - start) / seconds)
                meant = previous if rules.before(start + grace) else lit
                heard = [decision.label for decision in of_type(rules.frame.decisions, "decision")]
                if meant and (pressed := [label for label in heard if label in self._tasks]):
                    rules.emit(Event("command", label=pressed[0], items=tuple(meant)))
                    return replace(view, lit=meant, pressed=True)
        return None

    def _settle(self, view: View) -> Frames:
        """Deaf for a moment, since a task outlasts its command and would press the switch again."""
        for _ in self.rules.hold(view, self.rules.protocol.timing.feedback):
            yield replace(view, level=self._level())

    def _level(self) -> float:
        levels = self._meter.follow(self.rules.frame)
        return max(levels[task] for task in self._tasks)


def samples(protocol: "Settings") -> list[View]:
    return [View(Page(), protocol.keys.rows, label) for label in protocol.calibration.tasks]


def draw(stage: "Stage", view: View) -> None:
    draw_page(stage, view.page)
    width, height = min(WIDTH / max(map(len, view.rows)), 0.2), min(HEIGHT / len(view.rows), 0.16)
    left = -width * (max(map(len, view.rows)) - 1) / 2
    for number, row in enumerate(view.rows):
        y = MIDDLE - (number - (len(view.rows) - 1) / 2) * height
        for column, key in enumerate(row):
            x, lit = left + column * width, key in view.lit
            if key == view.page.wanted:
                stage.box(x, y, width, height, CUE)
            stage.box(
                x, y, width - 0.014, height - 0.014, (GOOD if view.pressed else WHITE) if lit else PANEL
            )
            size = min(width, height) * (0.28 if key in NAMES else 0.5)
            stage.text(NAMES.get(key, key), x, y, size, BLACK if lit else MUTED, bold=True)
    if view.lit and not view.pressed:
        stage.progress(view.elapsed, -0.325, WIDTH - 0.014)
    stage.badge(view.task, -0.27, -0.41, 0.11)
    stage.line(f"{stage.name(view.task)}   {view.problem}", -0.195, -0.39, 0.034, 0.7, align="left")
    stage.beam((-0.195, -0.435), (0.32, -0.435), 0.016, LINE)
    stage.beam((-0.195, -0.435), (-0.195 + 0.515 * view.level, -0.435), 0.016, GOOD)
