from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from bciloop.paradigms import Message, Rules
from bciloop.protocols import Event


class Oddball(Rules):
    flashes = True  # a real participant is warned first

    def parts(self) -> Iterator[Callable]:
        plan = self.protocol.play if self.mode == "play" else self.protocol.calibration
        yield partial(self.instruct, "Counting", "Count silently each time that your word shows.")
        for _ in range(plan.trials):
            yield partial(self.count, str(self.rng.choice(self.protocol.words.choices)))

    def count(self, target: str) -> Iterator[Message | str]:
        choices, rounds = self.protocol.words.choices, self.protocol.words.rounds
        yield from self.hold(Message(f"Count {target}"), 1.5)
        yield from self.hold("", 0.5)
        words = [str(word) for _ in range(rounds) for word in self.rng.permutation(choices)]
        trial = self.begin_trial(target, choices, 0.3 * len(words), round_length=len(choices))
        answer = None
        for word in words:
            self.emit(Event("flash", duration=0.2, trial=trial, items=(word,)))
            for view in chain(self.hold(word, 0.2), self.hold("", 0.1)):
                yield view
                answer = answer or self.decision(trial)
            if answer:  # the decoder is sure already
                break
        self.end_trial()
        for view in self.hold("", 1.5):  # the response to the last word is still to come
            yield view
            answer = answer or self.decision(trial)
        if answer:
            self.emit(Event("feedback", trial=trial, label=answer.label))
            yield from self.hold(Message(f"You chose {answer.label}"), 1.0)


RULES = Oddball
