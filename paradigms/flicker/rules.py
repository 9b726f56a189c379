"""The rules of the flicker protocols: cue, flicker, choose."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, TypeVar

from ...protocols.events import IDLE, Event, of_type
from ..loop import LATE
from ..rules import DECISION_TIMEOUT, Frames, Message, Part, Rules
from ..sections import BACKSPACE, NO_ANSWER
from .settings import FlickerProtocol, Settings
from .waves import Waves

DROPPED = "BAD_frames"

F = TypeVar("F", bound=FlickerProtocol)


@dataclass(frozen=True)
class View:
    prompt: tuple[str, ...] = ()  # the labels to copy
    typed: tuple[str, ...] | None = None  # None in calibration, which gives no feedback
    note: str = ""  # shown in their place
    progress: float = 0.0  # through the run, 0 to 1
    cue: str | None = None  # the key to look at
    chosen: str | None = None  # the key that the decoder chose
    wrong: bool = False  # whether another was asked for
    luminances: tuple[float, ...] = ()  # of the keys, 0 to 1; empty while they are steady


class KeyRules(Rules[F]):
    """Calibrates on flickering keys. A subclass says what there is to play."""

    flashes = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._targets = {target.label: target for target in self.protocol.targets()}
        self._waves = Waves(self.protocol, self.period)
        self._idles = IDLE in self.protocol.keys.choices
        self._choices = (*self._targets, *[IDLE] * self._idles)
        self._answer: Event | None = None  # the decision on the latest trial
        self.view = View()

    def parts(self) -> Iterator[Part]:
        yield from self._calibration() if self.mode == "calibrate" else self._play()
        yield partial(self.hold, Message("Thank you", self._last_words() or "That was the last trial."), 1.5)

    @abstractmethod
    def _play(self) -> Iterator[Part]: ...

    @abstractmethod
    def _last_words(self) -> str: ...

    def _calibration(self) -> Iterator[Part]:
        plan = self.protocol.calibration
        yield partial(self._brief, "Calibration", cued=True)
        labels = [*self._targets] * plan.repeats + [IDLE] * (plan.idle_repeats * self._idles)
        for block in range(plan.blocks):
            if block and plan.rest:
                yield partial(self.rest, plan.rest, f"{block} of {plan.blocks} blocks done")
            for position, index in enumerate(self.rng.permutation(len(labels))):
                label = labels[int(index)]
                note = f"Look at the {'cross' if label == IDLE else 'framed key'}"
                self.view = View(note=note, progress=(block + position / len(labels)) / plan.blocks)
                yield partial(self._select, label, plan.duration, block + 1)
        yield partial(self.hold, View(progress=1), 0.5)  # the response lags the screen

    def _brief(self, title: str, *, cued: bool) -> Frames:
        if cued:
            lines = ["Look at the middle of the framed key for as long as it flickers."]
            lines += ["When the cross is framed, look at the cross."] * self._idles
        else:
            lines = ["Look at the key that you want for as long as it flickers."]
            lines += ["To choose nothing, look at the cross."] * self._idles
            lines += [f"{BACKSPACE} erases."] * (BACKSPACE in self._targets)
        return self.instruct(title, "\n".join([*lines, "Sit still, and try to blink between trials."]))

    def _cue(self, label: str | None) -> Frames:
        search = self.protocol.timing.search
        self.emit(Event("cue", duration=search, trial=self.next_trial, label=label))
        return self.hold(replace(self.view, cue=label), search)

    def _select(self, label: str | None, seconds: float, block: int) -> Frames:
        """One trial: time to find the key, then flicker until the decoder answers or the time is up."""
        self._answer = None
        yield from self._cue(label)
        trial = self.begin_trial(label, self._choices, seconds, block=block, **self._columns(label))
        for luminances in self._flicker(trial, seconds):
            if self.decision(trial):
                break
            yield replace(self.view, cue=label, luminances=luminances)
        self.end_trial()
        deadline = self.frame.time + DECISION_TIMEOUT
        while self.mode == "play" and not self.decision(trial) and self.before(deadline):
            yield self.view
        self._answer = self.decision(trial)

    def _columns(self, label: str | None) -> dict[str, Any]:
        if label not in self._targets:
            return {}
        target = asdict(self._targets[label])
        return {
            name: target[name]
            for name in (("code", "bit_rate") if target["code"] else ("frequency", "phase"))
        }

    def _flicker(self, trial: int, seconds: float) -> Iterator[tuple[float, ...]]:
        """The keys' luminances, once a frame. Refreshes are counted by the clock, lost ones too."""
        onset = previous = None
        refresh, dropped = 0, False
        while refresh < round(seconds / self.period):
            expected = self.frame.time
            yield tuple(self._waves.at(refresh).tolist())
            shown = expected if self.frame.last_flip is None else self.frame.last_flip
            if onset is None or previous is None:
                onset = shown
            elif shown - previous > LATE * self.period and not dropped:
                dropped = True
                self.emit(Event(DROPPED, trial=trial))
            previous, refresh = shown, round((self.frame.time - onset) / self.period)


class FlickerRules(KeyRules[Settings]):
    _selections = 0

    def _play(self) -> Iterator[Part]:
        plan = self.protocol.play
        self.view = View(tuple(self.protocol.spell(plan.text)), ())
        wanted = self.view.prompt or (None,) * plan.selections
        title = f"{'Copy' if plan.text else 'Free'} {'spelling' if self.protocol.keys.write else 'control'}"
        yield partial(self._brief, title, cued=bool(plan.text))
        if self.protocol.decoder.self_paced:
            yield partial(self._listen, wanted)
            return
        for position, label in enumerate(wanted):
            self.view = replace(self.view, progress=position / len(wanted))
            yield partial(self._select, label, plan.duration, 1)
            yield partial(self._feedback, position, label)

    def _last_words(self) -> str:
        return self._text() if self.protocol.keys.write else ""

    def _feedback(self, position: int, wanted: str | None) -> Frames:
        """Not shown again after a pause."""
        if self._selections == position and (chosen := self._enter(self._answer, wanted)):
            yield from self.hold(replace(self.view, **chosen), self.protocol.timing.feedback)

    def _listen(self, wanted: tuple[str | None, ...]) -> Frames:
        """Self-paced: one unbroken trial, in which a command may come at any time."""
        timing, longest = self.protocol.timing, self.protocol.play.duration
        if self._selections >= len(wanted):
            return
        yield from self._cue(wanted[self._selections])
        seconds = (len(wanted) - self._selections) * (longest + timing.search) + timing.feedback
        trial = self.begin_trial(None, self._choices, seconds, block=1)
        deadline, chosen, chosen_until = self.frame.time + longest, {}, 0.0
        for luminances in self._flicker(trial, seconds):
            answer = next(
                (one for one in of_type(self.frame.decisions, "decision") if one.label != IDLE), None
            )
            if self._selections == len(wanted):
                if not self.before(chosen_until):
                    break
            elif answer or not self.before(deadline):
                silence = IDLE if self.view.prompt and self._idles else None
                heard = Event("decision", trial=trial, label=answer.label if answer else silence)
                chosen = self._enter(heard, wanted[self._selections])
                self.view = replace(self.view, progress=self._selections / len(wanted))
                chosen_until = self.frame.time + timing.feedback
                deadline = self.frame.time + timing.search + longest
                if self._selections < len(wanted):
                    self.emit(Event("cue", trial=trial, label=wanted[self._selections]))
            cue = wanted[self._selections] if self._selections < len(wanted) else None
            shown = chosen if self.before(chosen_until) else {}
            yield replace(self.view, cue=cue, luminances=luminances, **shown)
        self.end_trial()

    def _enter(self, answer: Event | None, wanted: str | None) -> dict[str, Any]:
        """Act on the decoder's answer, and return the fields of the view that show it."""
        self._selections += 1
        typed, label = self.view.typed or (), answer.label if answer else None
        if not answer or label not in (*self._targets, IDLE):
            self.view = replace(self.view, typed=(*typed, NO_ANSWER) if wanted else typed)
            return {}
        if wanted or label not in (BACKSPACE, IDLE):
            typed = (*typed, str(label))
        elif label == BACKSPACE:
            typed = typed[:-1]
        self.view = replace(self.view, typed=typed)
        self.emit(Event("feedback", trial=answer.trial, label=label, extra={"text": self._text()}))
        if label != IDLE:
            self.emit(Event("command", trial=answer.trial, label=label))
        return {"chosen": label, "wrong": wanted not in (None, label)}

    def _text(self) -> str:
        typed = self.view.typed or ()
        if self.protocol.keys.write:  # one character for each selection
            return "".join(label if len(label) == 1 else NO_ANSWER for label in typed)
        return " ".join(typed)


RULES = FlickerRules
