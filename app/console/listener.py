"""The process that hears LSL for the console. See `feed`."""

import os
import pickle
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pylsl

from ...acquisition.brainflow import STREAM, bridge
from ...acquisition.headers import DECISIONS, MARKERS, VIRTUAL_EEG
from ...acquisition.inlets import Inlet, find_amplifier, own
from ...acquisition.network import confine
from ...protocols.errors import UserError
from ..processes import take_pipes
from .feed import Wish

Say = Callable[[str, Any], None]

PERIOD = 0.1  # seconds between pictures
RETRY = 2.0  # seconds
SILENCE = 2.0  # seconds without a sample, after which the picture is withdrawn


def list_streams(say: Say) -> None:
    """Each signal in sight as (its handle for --stream, a description, whether it is EEG)."""
    resolver = pylsl.ContinuousResolver(forget_after=3.0)
    while True:
        time.sleep(0.5)
        seen = [
            info
            for info in resolver.results()
            if info.nominal_srate() > 0
            and info.channel_format() != pylsl.cf_string
            and not info.name().startswith((VIRTUAL_EEG, STREAM.format("")))  # these end with their run
        ]
        handles = [[info.name(), info.source_id(), info.uid()] for info in seen]
        uses = Counter(handle for each in handles for handle in set(each))
        streams = [
            (
                next((handle for handle in each if handle and uses[handle] == 1), info.uid()),
                f"{info.name()} ({info.channel_count()} channels, {info.hostname()})",
                info.type().lower() == "eeg",
            )
            for info, each in zip(seen, handles, strict=True)
        ]
        say("streams", sorted(streams))


def watch_signal(wish: Wish, say: Say) -> None:
    from ...study.channels import check_labels
    from ...study.header import Header
    from .scope import Scope

    inlet = Inlet(wish.query or find_amplifier(wish.stream))
    header = Header.parse(inlet.xml)
    if wish.channels:
        header = replace(header, labels=check_labels(wish.channels, len(header.labels), repr(header.name)))
    header = replace(header, units=wish.units or header.units)
    scope = Scope(header, inlet.listen(0.3).T, wish.unit or None)
    heard = time.monotonic()
    while time.monotonic() - heard < SILENCE:
        time.sleep(PERIOD)
        samples, _ = inlet.drain()
        if len(samples):
            heard = time.monotonic()
            scope.push(samples.T)
            if picture := scope.picture():
                say("picture", picture)
    raise UserError(f"The stream {header.name!r} has stopped sending; check the amplifier and its program.")


def watch_board(wish: Wish, say: Say) -> None:
    """The board is released when this process ends."""
    with bridge(wish.board, dict(wish.board_options), wish.peers) as stream:
        persist(partial(watch_signal, replace(wish, stream=stream), say), say)


def watch_decisions(token: str, say: Say) -> None:
    """Each decision, with the label that its trial asked for, if any."""
    markers, decisions = Inlet(own(MARKERS, token)), Inlet(own(DECISIONS, token))
    asked: dict[int | None, str | None] = {}
    while True:
        made = decisions.events(0.2)
        asked |= {event.trial: event.label for event in markers.events() if event.trial_type == "trial"}
        for event in made:
            if event.trial_type == "decision":
                say("decision", (event, asked.get(event.trial)))


def persist(job: Callable[[], None], say: Say) -> None:
    while True:
        try:
            job()
        except Exception as error:  # or the last picture would stay, as if it were live
            say("problem", str(error) if isinstance(error, UserError) else f"The live view failed: {error!r}")
        time.sleep(RETRY)


def main() -> None:
    (orders, out), turn = take_pipes(), threading.Lock()
    wish: Wish = pickle.load(orders)

    def say(kind: str, value: Any) -> None:
        with turn, suppress(OSError):
            pickle.dump((kind, value), out)
            out.flush()

    try:
        confine(wish.peers, strict=wish.virtual)
    except UserError as error:
        say("problem", str(error))
    else:
        # A search holds some of LSL's few ports, so there is none during a run.
        jobs = [] if wish.query else [partial(list_streams, say)]
        if wish.board:
            jobs.append(partial(persist, partial(watch_board, wish, say), say))
        elif wish.query or wish.stream:
            jobs.append(partial(persist, partial(watch_signal, wish, say), say))
        if wish.token:  # should it fail, the run's log still tells of decisions
            jobs.append(partial(persist, partial(watch_decisions, wish.token, say), lambda *_: None))
        for job in jobs:
            threading.Thread(target=job, daemon=True).start()
    orders.read()
    os._exit(0)  # the threads are inside liblsl, which would not let the interpreter end


if __name__ == "__main__":
    main()
