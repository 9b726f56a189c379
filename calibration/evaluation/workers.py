"""Calling a function on many items: in this process, in several, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from typing import Any

from threadpoolctl import threadpool_limits

from ...protocols.errors import UserError
from ...protocols.plugins import carried

log = logging.getLogger(__name__)

DIED = "Its process died, perhaps for lack of memory; try fewer --jobs, or leave this decoder out."
CONNECT = 10  # seconds to wait for a scheduler
POLL = 0.5  # seconds; on Windows, Ctrl-C cannot interrupt a wait


@dataclass
class Outcome:
    value: Any = None
    error: str | None = None
    warnings: list[str] = field(default_factory=list)


# Gives each item's index and outcome, in the order in which they finish.
Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[int, Outcome]]]


def workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Map]:
    if scheduler:
        return _cluster(scheduler)
    from joblib import cpu_count  # unlike os, it knows a container's share of the cores

    jobs = jobs or cpu_count()
    return _here() if jobs == 1 else _Pool(min(jobs, 61) if sys.platform == "win32" else jobs)


class _Warnings(logging.Handler):
    """Keeps those of the thread that made it."""

    def __init__(self, messages: list[str]) -> None:
        super().__init__(logging.WARNING)
        self._messages, self._thread = messages, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self._messages.append(record.getMessage())


def attempt(function: Callable[[Any], Any], item: Any) -> Outcome:
    """One BLAS thread, since the cores are taken, and so that the sums are the same everywhere."""
    threadpool_limits(1)
    outcome, logger = Outcome(), logging.getLogger("bciloop")
    logger.addHandler(handler := _Warnings(outcome.warnings))
    try:
        outcome.value = function(item)
    except Exception as error:  # a lab's own estimator may raise anything
        text = " ".join(str(error).split())
        outcome.error = text if isinstance(error, UserError) else f"{type(error).__name__}: {text}"
    finally:
        logger.removeHandler(handler)
    return outcome


@contextmanager
def _here() -> Iterator[Map]:
    def each(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Outcome]]:
        logger = logging.getLogger("bciloop")
        for index, item in enumerate(items):
            shown, logger.handlers = logger.handlers, []  # as quiet as a worker
            try:
                outcome = attempt(function, item)
            finally:
                logger.handlers = shown
            yield index, outcome

    with threadpool_limits(1):
        yield each


def _serve(lifeline: Any) -> None:
    """Start a worker that prints into no result, and ends when the command does, however that ends."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.dup2(2, 1)
    threading.Thread(target=watch, daemon=True).start()


class _Pool:
    """Spawned processes. If one dies, the items then under way are each tried once more, alone."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._open = jobs, ExitStack()

    def __enter__(self) -> Map:
        self._start()
        return self._each

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def _start(self) -> None:
        self._open.close()
        context = multiprocessing.get_context("spawn")
        theirs, ours = context.Pipe(duplex=False)
        self._executor = ProcessPoolExecutor(self._jobs, context, _serve, (theirs,))
        for close in (theirs.close, self._executor.shutdown, ours.close):  # in reverse
            self._open.callback(close)

    def _each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Outcome]]:
        call, waiting = partial(attempt, function), deque(range(len(items)))
        running: dict[Future[Outcome], int] = {}
        while waiting or running:
            try:
                while waiting and len(running) < self._jobs:
                    future = self._executor.submit(call, items[waiting[0]])
                    running[future] = waiting.popleft()
                for future in wait(running, POLL, FIRST_COMPLETED).done:
                    outcome = future.result()
                    yield running.pop(future), outcome
            except BrokenProcessPool:
                self._start()
                yield from ((index, self._alone(call, items[index])) for index in running.values())
                running = {}

    def _alone(self, call: Callable[[Any], Outcome], item: Any) -> Outcome:
        try:
            future = self._executor.submit(call, item)
            while not future.done():
                wait([future], POLL)
            return future.result()
        except BrokenProcessPool:
            self._start()
            return Outcome(error=DIED)


@contextmanager
def _cluster(address: str) -> Iterator[Map]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise UserError('--scheduler needs Dask; install it with `pip install "bciloop[dask]"`.') from None

    def each(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Outcome]]:
        # Bound to its item, a call is opaque to Dask, which would otherwise take the dataclasses apart.
        calls = (carried(partial(attempt, function, item)) for item in items)
        futures = {client.submit(call, pure=False): index for index, call in enumerate(calls)}
        for future in as_completed(list(futures), loop=client.loop):
            try:
                outcome: Any = future.result()  # pyright: ignore[reportAttributeAccessIssue]
            except KilledWorker:
                outcome = Outcome(error=DIED)
            except (CancelledError, OSError):
                raise UserError(
                    f"The Dask scheduler at {address} was lost; run the command again to do what is missing."
                ) from None
            yield futures.pop(future), outcome  # pyright: ignore[reportArgumentType]

    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its tracebacks bury the remedy
    try:
        client = Client(address, timeout=CONNECT, set_as_default=False)  # pyright: ignore[reportArgumentType]
    except (OSError, ValueError, TypeError, RuntimeError):
        raise UserError(
            f"There is no Dask scheduler at {address}; start one with `dask scheduler`, and give its address."
        ) from None
    with client:
        versions: Any = client.run(version, "bciloop", on_error="return")
        if any(each != version("bciloop") for each in versions.values()):
            raise UserError(f"A Dask worker lacks bciloop {version('bciloop')}; install it on every worker.")
        if not versions:
            log.warning("The cluster has no workers yet; waiting for one.")
        yield each
