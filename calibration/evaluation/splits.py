"""Which trials to train on and which to test on. No decoder has a say, so all get the same splits."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from ...protocols.errors import UserError
from ...protocols.events import Event
from ...protocols.settings import Protocol
from ..metrics import FOLDS
from .catalogue import Entry, Session, is_switch

SHARES = (0.25, 0.5)  # of a fold's training trials, for the learning curve
EARLIER = 2 / 3  # of a session's trials train the model that replays the others
OWN = 0.2  # of a new person's trials are set aside, to align them and to adapt to them
DONORS = 8  # other people, at most, who train a model for a new one
BUDGET = 1200.0  # seconds of their signal in all, so that neither memory nor time grows with the study

Trials = Sequence[tuple[Entry, Event]]
People = Mapping[str | None, Sequence[Session]]


@dataclass(frozen=True)
class Part:
    """Some of a recording's trials."""

    entry: Entry
    trials: tuple[Event, ...]


@dataclass(frozen=True)
class Split:
    session: Session  # the one that is tested
    by: str  # what is held out: a run, trial, session or subject, or the later time
    train: tuple[Part, ...]
    test: tuple[Part, ...]
    align: tuple[Part, ...] = ()  # the tested person's signal that aligns them with the others
    share: float = 1.0  # below 1, a point on the learning curve


def within_session(protocol: Protocol, session: Session, people: People) -> list[Split]:
    _check(protocol, session)
    trials = session.trials
    by, folds = _folds(protocol, trials)
    splits = []
    for fold in sorted(set(folds)):
        test = _parts(trial for trial, own in zip(trials, folds, strict=True) if own == fold)
        train = _parts(trial for trial, own in zip(trials, folds, strict=True) if own != fold)
        splits.append(Split(session, "stretch" if session.warnings else by, train, test))
    return splits


def learning_curve(protocol: Protocol, splits: Sequence[Split]) -> Iterator[Split]:
    """A session's folds again with only the earliest training trials, where that leaves enough."""
    for share in SHARES:
        known = [[(part.entry, trial) for part in split.train for trial in part.trials] for split in splits]
        fewer = [_earliest(protocol, trials, round(share * len(trials))) for trials in known]
        if all(_can_train(protocol, trials) for trials in fewer):
            for split, trials in zip(splits, fewer, strict=True):
                yield replace(split, train=_parts(trials), share=share)


def cross_session(protocol: Protocol, session: Session, people: People) -> list[Split]:
    _check(protocol, session)
    if len(sessions := people[session.subject]) < 2:
        raise UserError("There is only one session; give more, with ses-1, ses-2 and so on in their names.")
    return [
        Split(session, "session", _parts(before.trials), _parts(session.trials))
        for before, after in pairwise(sessions)
        if after is session
    ]


def cross_subject(protocol: Protocol, session: Session, people: People) -> list[Split]:
    _check(protocol, session)
    if len(people) < 2:
        raise UserError("There is only one person; give more, with sub-1, sub-2 and so on in their names.")
    donors, trials, train = _donors(protocol, session, people), session.trials, []
    for donor in donors:
        alike = [one for one in donor.trials if not _has_classes(protocol) or one[1].label in session.labels]
        seconds = sum(entry.duration for entry in donor.entries) / len(donor.trials)
        train += _earliest(protocol, alike, max(int(BUDGET / len(donors) / seconds), 2))
    own = _earliest(protocol, trials, max(round(OWN * len(trials)), 2))
    test = _parts(trial for trial in trials if trial not in own)
    return [Split(session, "subject", _parts(train), test, _parts(own))]


def cross_subject_adapted(protocol: Protocol, session: Session, people: People) -> list[Split]:
    return [replace(one, train=one.align + one.train) for one in cross_subject(protocol, session, people)]


def pseudo_online(protocol: Protocol, session: Session, people: People) -> list[Split]:
    trials = session.trials
    cut = round(EARLIER * len(trials))
    earlier, later = trials[:cut], trials[cut:]
    mixed = is_switch(protocol) or not _has_classes(protocol) or len(_counts(protocol, later)) > 1
    if not (later and mixed and _can_train(protocol, earlier)):
        raise UserError(
            "The earlier or the later part of the session has too few trials of some class; "
            "record more trials, with the classes interleaved."
        )
    return [Split(session, "time", _parts(earlier), _parts(later))]


# Each gives the splits that test a session, or says why there are none.
SCHEMES: dict[str, Callable[[Protocol, Session, People], list[Split]]] = {
    "within-session": within_session,
    "cross-session": cross_session,
    "cross-subject": cross_subject,
    "cross-subject-adapted": cross_subject_adapted,
    "pseudo-online": pseudo_online,
}


def _has_classes(protocol: Protocol) -> bool:
    """A flash decoder learns the same from any letter."""
    return protocol.decoder.family != "flash"


def _classes(protocol: Protocol, trials: Trials) -> list[str | None]:
    return [trial.label if _has_classes(protocol) else None for _, trial in trials]


def _counts(protocol: Protocol, trials: Trials) -> Counter[str | None]:
    return Counter(_classes(protocol, trials))


def _ranks(classes: Sequence[str | None]) -> list[int]:
    """How many of its class came before each."""
    seen: dict[str | None, int] = defaultdict(int)
    ranks = []
    for label in classes:
        ranks.append(seen[label])
        seen[label] += 1
    return ranks


def _can_train(protocol: Protocol, trials: Trials) -> bool:
    """The least that any decoder of the family needs. Some need more, and say so."""
    counts = _counts(protocol, trials)
    if protocol.decoder.family == "flicker":
        return len(trials) >= 4 and len(counts) > 1
    needed = 2 if _has_classes(protocol) and not is_switch(protocol) else 1
    return sum(count >= 2 for count in counts.values()) >= needed


def _check(protocol: Protocol, session: Session) -> None:
    if protocol.decoder.family == "movement":
        raise UserError("A movement detector decides no trials; use --scheme pseudo-online.")
    if _has_classes(protocol) and len(session.labels) == 1:
        remedy = "use --scheme pseudo-online" if is_switch(protocol) else "give trials of 2 classes or more"
        raise UserError(f"Every trial is of {session.labels[0]}, so none can be got wrong; {remedy}.")
    if len(session.trials) < 3 or not _can_train(protocol, session.trials):
        raise UserError("There are too few labelled trials to hold any out; record a longer calibration.")


def _folds(protocol: Protocol, trials: Trials) -> tuple[str, list[int]]:
    """Whole runs if they are fairly even and each class is in two; else a stretch of each class's trials."""
    classes, runs = _classes(protocol, trials), list(dict.fromkeys(entry for entry, _ in trials))
    folds = [runs.index(entry) % FOLDS for entry, _ in trials]
    spread = Counter(label for label, _ in set(zip(classes, folds, strict=True)))
    others = ([one for one, own in zip(trials, folds, strict=True) if own != fold] for fold in set(folds))
    even = max(Counter(folds).values()) <= 0.7 * len(trials)
    if even and min(spread.values()) > 1 and all(_can_train(protocol, each) for each in others):
        return "run", folds
    counts = Counter(classes)
    turns = {label: turn if counts[label] < FOLDS else 0 for turn, label in enumerate(counts)}
    ranked = zip(classes, _ranks(classes), strict=True)  # rare classes take turns, or they would share a fold
    return "trial", [(rank * FOLDS // counts[label] + turns[label]) % FOLDS for label, rank in ranked]


def _earliest(protocol: Protocol, trials: Trials, count: int) -> Trials:
    """The first `count` trials, taken evenly from the classes."""
    ranks = _ranks(_classes(protocol, trials))
    return [trials[index] for index in sorted(sorted(range(len(trials)), key=ranks.__getitem__)[:count])]


def _parts(trials: Iterable[tuple[Entry, Event]]) -> tuple[Part, ...]:
    runs = groupby(trials, lambda pair: pair[0])
    return tuple(Part(entry, tuple(trial for _, trial in pairs)) for entry, pairs in runs)


def shared_channels(entries: Iterable[Entry], kind: str | None = None) -> list[str]:
    """The names that all have, in the order of the first."""
    names = [[one.name for one in entry.channels if kind in (None, one.kind)] for entry in entries]
    common = set(names[0]).intersection(*names[1:])
    return [name for name in names[0] if name in common]


def _donors(protocol: Protocol, session: Session, people: People) -> list[Session]:
    """A session each of the next people in the list who have the same classes, the most alike caps first."""
    subjects = list(people)
    at = subjects.index(session.subject)
    candidates = []
    for subject in subjects[at + 1 :] + subjects[:at]:
        alike = [s for s in people[subject] if not _has_classes(protocol) or {*session.labels} <= {*s.labels}]
        if alike:
            donor = max(alike, key=lambda each: len(each.trials))
            candidates.append((donor, set(shared_channels([*session.entries, *donor.entries], "eeg"))))
    candidates.sort(key=lambda pair: -len(pair[1]))
    if not candidates or not (common := candidates[0][1]):
        raise UserError(
            "Nobody else has these classes and any of these channels; give people who did the same tasks, "
            "and name their channels with --channels."
        )
    donors, fewest = [], len(common) / 2
    for donor, channels in candidates:
        if len(donors) < DONORS and len(common & channels) >= fewest:
            donors.append(donor)
            common = common & channels
    return donors
