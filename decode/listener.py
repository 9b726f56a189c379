"""The base of the streaming decoders: the one path from samples and events to decisions."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Reversible
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import Event
from .model import Model

HIDDEN = ("label", "frequency", "phase", "code")  # the columns of a trial that give its answer away

Pending = TypeVar("Pending", bound=Any)


@contextmanager
def checking_model(sfreq: float) -> Iterator[None]:
    """For a listener's setting up, which should end in a dry run.

    That finds a damaged model before the first trial, and loads what scoring needs.
    """
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise UserError(
            f"The model is damaged or cannot run at {sfreq:g} Hz; make it again with `bciloop train`."
        ) from error


def latest(trials: Reversible[Pending], number: int | None) -> Pending | None:
    """The last of a listener's undecided trials whose `event` has this number."""
    return next((trial for trial in reversed(trials) if trial.event.trial == number), None)


class Listener(ABC):
    """Takes a model's `inputs` in chunks of any size and returns decisions, whatever the chunking.

    Times are seconds from the first sample. A decision's onset is when its last needed sample was taken.
    """

    def __init__(self, model: Model, sfreq: float) -> None:
        self.model = model
        self.sfreq = sfreq
        self.options = dict(model.options)

    def mark(self, event: Event) -> None:
        """Tell the decoder of an event, at the latest a few seconds after its samples."""
        if event.trial_type == "start":  # a run notes its options there, so that a replay uses them too
            self.options.update(json.loads(event.extra.get("options", "{}")))
        elif event.trial_type in ("trial", "flash") or (
            event.trial_type == "end" and event.extra.get("of", "trial") == "trial"
        ):
            extra = {column: value for column, value in event.extra.items() if column not in HIDDEN}
            self._mark(replace(event, label=None, extra=extra))

    def push(self, samples: np.ndarray) -> list[Event]:
        """Add (n_inputs, n_times) samples in volts, NaN in a gap, and return the decisions now due."""
        step = round(self.sfreq)
        chunks = (samples[:, start : start + step] for start in range(0, max(samples.shape[1], 1), step))
        return [event for chunk in chunks for event in self._push(self.model.derive(chunk))]

    def replay(self, data: np.ndarray, events: Iterable[Event]) -> list[Event]:
        """All decisions on a finished recording."""
        for event in events:
            self.mark(event)
        return self.push(data) + self.finish()

    @abstractmethod
    def _mark(self, event: Event) -> None:
        """Take a `trial`, a `flash` or a trial's `end`. Without that, a trial ends after its duration."""

    @abstractmethod
    def _push(self, samples: np.ndarray) -> list[Event]:
        """Take at most a second of the model's `channels`, perhaps none."""

    @abstractmethod
    def finish(self) -> list[Event]:
        """The signal has ended: decide the trials still open from what there is."""
