"""Where a study's subjects come from: a file, a folder, or the store."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrst_app.errors import InputError
from vrst_app.learning.missing import on_own_features
from vrst_app.learning.subject import Subject
from vrst_app.protocol.loader import load_protocol, shipped_protocols
from vrst_app.protocol.schema import Protocol
from vrst_app.signals.pipeline import feature_names


class StudyData(NamedTuple):
    subjects: list[Subject]
    features: list[str]  # their names
    name: str  # what a report calls the data
    protocol: Protocol | None = None
    warnings: Sequence[str] = ()


def load_data(table: Path | None, protocol: str | None, store: str | Path | None) -> StudyData:
    """Read a study's subjects.

    A feature table needs no protocol. With one, any file that imports will do, or else the store's real people.
    """
    from vrst_app.store.store import Store

    if table and Store(table).catalogue.file.exists():
        table, store = None, table
    chosen = load_protocol(Store(store).find_protocol(protocol)) if protocol else None
    if table:
        try:
            return _from_file(table, chosen)
        except InputError as error:
            raise error.in_file(table) from None
    if chosen is None:
        raise InputError("a study needs subjects", hint="Name a TABLE, or a --protocol to use the store.")
    return _from_store(store, chosen)


def latest_protocol(folder: Path) -> str:
    """Return the protocol under which the store's newest real subject came in.

    That is its name if the store knows it. A session's copy comes second, since it holds that day's trial limit.
    """
    from vrst_app.store.store import Store

    store = Store(folder)
    real = [entry for entry in store.subjects() if entry.source != "simulated"]
    if not real:
        raise InputError("the store has no real subject", hint="Import some recordings, or choose a file.")
    name = max(real, key=lambda entry: entry.added).protocol
    if name in shipped_protocols() or name in store.own_protocols():
        return name
    copies = [entry.path / "protocol.yaml" for entry in store.sessions() if entry.protocol == name]
    return str(copies[-1]) if copies else name


def _from_file(path: Path, protocol: Protocol | None) -> StudyData:
    from vrst_app.store.importing.feature_table import read_feature_table
    from vrst_app.store.importing.subjects import default_protocol, read_subjects

    protocol = protocol or default_protocol(path)
    if protocol is None:
        warnings: list[str] = []
        return StudyData(*read_feature_table(path, warnings), path.name, warnings=warnings)
    found = read_subjects(path, protocol)
    name = path.resolve().name + (" (simulated)" if found.simulated else "")
    features = next(iter(found.features.values()), protocol.features)
    return StudyData(found.subjects, feature_names(features), name, protocol, found.warnings)


def _from_store(folder: str | Path | None, protocol: Protocol) -> StudyData:
    from vrst_app.store.serving.helpers import fit_to_store
    from vrst_app.store.store import Store

    store = Store(folder)
    protocol = fit_to_store(store, protocol)
    if not (subjects := store.auxiliary(protocol)):
        raise InputError(
            f"the store has no real subject for {protocol.name}", file=store.path, hint="Import some."
        )
    name = f"the store's subjects of {protocol.name}"
    return StudyData(subjects, feature_names(protocol.features), name, protocol)


def load_subjects(
    table: Path | None, protocol: str | None, store: str | Path | None
) -> tuple[list[Subject], list[str], str]:
    """Return the subjects, their features' names, and what to call the data."""
    return load_data(table, protocol, store)[:3]


def usable_subjects(
    given: Sequence[Subject], least: int, least_people: int
) -> tuple[list[Subject], list[str], list[str]]:
    """Those with at least this many trials of every class; the classes; and the others' names."""
    classes = sorted({name for subject in given for name in subject.classes})
    if len(classes) < 2:
        raise InputError("the trials are all of one class", hint="A study needs two or more.")
    testable = [on_own_features(subject, [])[0].y for subject in given]
    enough = [bool(min(np.sum(labels == name) for name in classes) >= least) for labels in testable]
    if sum(enough) < least_people:
        problem = f"{sum(enough)} subjects have {least} or more trials of each of {', '.join(classes)}"
        raise InputError(problem, hint=f"This study needs {least_people}; check the labels' spelling too.")
    kept = [subject for subject, good in zip(given, enough, strict=True) if good]
    return kept, classes, [subject.name for subject, good in zip(given, enough, strict=True) if not good]


def held_out(subjects: Sequence[Subject], place: int) -> tuple[Subject, list[Subject]]:
    """Return one person and all the others, on the features that this person really has."""
    return on_own_features(subjects[place], [*subjects[:place], *subjects[place + 1 :]])


def missing_note(subjects: Sequence[Subject]) -> str | None:
    """Say how missing values are dealt with, if there are any."""
    if not (count := sum(bool(np.isnan(subject.X).any()) for subject in subjects)):
        return None
    return (
        f"{count} of {len(subjects)} subjects lack some values. Each is tested only on the features and trials "
        "that they have, and helps the others with those."
    )


def describe_subjects(
    data: str, names: Sequence[str], left_out: Sequence[str], classes: Sequence[str]
) -> str:
    without = f" Left out for too few trials: {', '.join(left_out)}." if left_out else ""
    return f"Data: {data}. {len(names)} subjects; classes {', '.join(classes)}.{without}"
