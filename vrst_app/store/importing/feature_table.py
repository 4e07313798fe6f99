"""Feature tables: ``subject``, ``label``, optional ``block``, ``trial`` and ``session``, then the features."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vrst_app.errors import InputError, suggest
from vrst_app.files.grid import name_key
from vrst_app.files.table import Table, read_table
from vrst_app.learning.subject import Subject
from vrst_app.plugins import SENSOR_OF_SET
from vrst_app.protocol.features import Features
from vrst_app.signals.fitting import feature_key, with_channels
from vrst_app.signals.pipeline import feature_names
from vrst_app.store.names import check_participant_id, person_key

KEY_COLUMNS = ("subject", "label", "block", "trial", "session")


def read_feature_table(path: Path, warnings: list[str] | None = None) -> tuple[list[Subject], list[str]]:
    """Return its subjects, and the names of its features.

    Given ``warnings``, a column of text, such as remarks, is left out and named there. Otherwise it is refused.
    """
    table = read_table(path, required=KEY_COLUMNS[:2])
    names = feature_columns(table)
    worded = [name for name in names if table.holds_words(name)]
    if warnings is not None and worded != names:
        warnings += [f"The column {name!r} holds text, and is left out." for name in worded]
        names = [name for name in names if name not in worded]
    return table_subjects(table, names), names


def feature_columns(table: Table) -> list[str]:
    # pandas names a saved index so when it is read back.
    names = [
        name
        for name in table.columns
        if name_key(name) not in KEY_COLUMNS and not name.startswith("Unnamed:")
    ]
    if not names:
        raise InputError("the table has no feature column", file=table.path, hint="Add them after the label.")
    return names


def table_rows(table: Table, names: Sequence[str], *, gaps: bool = False) -> np.ndarray:
    """Return these features by their names. With ``gaps``, an empty cell is a missing value."""
    spelt = {feature_key(column): column for column in table.columns}
    columns = [name if table.has(name) else spelt.get(feature_key(name), name) for name in names]
    table.require(columns)
    rows = np.column_stack([table.numbers(column, gaps=gaps) for column in columns])
    for index, column in np.argwhere(np.isinf(rows))[:1]:
        raise table.error(
            index, columns[column], "this is not a finite number", "Enter one, or empty the cell."
        )
    return rows


def table_subjects(table: Table, names: Sequence[str], classes: Sequence[str] | None = None) -> list[Subject]:
    table.require(KEY_COLUMNS[:2])
    rows, labels = table_rows(table, names, gaps=True), np.array(class_column(table, classes))
    for index in np.flatnonzero(np.isnan(rows).all(axis=1))[:1]:
        raise table.error(index, names[0], "every feature of this row is empty", "Fill it in, or delete it.")
    blocks, sittings = (
        np.array(table.texts(key)) if table.has(key) else None for key in ("block", "session")
    )
    places: dict[str, list[int]] = {}
    for index, name in enumerate(subject_column(table)):
        places.setdefault(name, []).append(index)
    return [
        Subject(
            name,
            rows[own],
            labels[own],
            *(None if keys is None else keys[own] for keys in (blocks, sittings)),
        )
        for name, own in places.items()
    ]


def fit_to_table(features: Features, table: Table) -> Features:
    """Return exact features: with ``eeg: auto``, for the channels and sensors that the table has columns of."""
    if features.is_exact:
        return features
    columns = {feature_key(column) for column in table.columns}

    def is_there(kind: str, label: str) -> bool:
        alone = features.model_copy(update={"sets": (kind,), "eeg": (label,)})
        return columns.issuperset(map(feature_key, feature_names(alone)))

    labels = dict.fromkeys(re.split("[-_]", column)[0] for column in feature_columns(table))
    of_eeg = [kind for kind in features.sets if SENSOR_OF_SET[kind] == "eeg"]
    channels = [label for label in labels if all(is_there(kind, label) for kind in of_eeg)]
    if not channels:
        raise table.header_error(
            f"it has no columns of {', '.join(of_eeg)}", "Use a protocol with its features."
        )
    return with_channels(
        features, channels, [SENSOR_OF_SET[kind] for kind in features.sets if is_there(kind, channels[0])]
    )


def subject_column(table: Table) -> list[str]:
    """Ids that differ only in case or spacing take the first one's spelling."""
    spelt: dict[str, str] = {}
    first: dict[str, str] = {}
    cells = table.texts("subject")
    for index, cell in enumerate(cells):
        if cell not in spelt:
            try:
                spelt[cell] = first.setdefault(person_key(cell), check_participant_id(cell))
            except InputError as error:
                raise table.error(index, "subject", error.problem, error.hint) from None
    return [spelt[cell] for cell in cells]


def class_column(table: Table, classes: Sequence[str] | None, *, optional: bool = False) -> list[str]:
    """The labels as the classes are spelt; without ``classes``, as each was first spelt."""
    cells = table.texts("label")
    known = {name.casefold(): name for name in classes or filter(None, reversed(cells))} | (
        {"": ""} if optional else {}
    )
    for index, cell in enumerate(cells):
        if cell.casefold() not in known:
            problem = f"{cell!r} is no class of the protocol" if cell else "the label is empty"
            raise table.error(index, "label", problem, suggest(cell, filter(None, known.values())))
    return [known[cell.casefold()] for cell in cells]
