"""BIDS: finds a data set's recordings through mne-bids, and adds what their side files say."""

import json
import math
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from vrst_app.errors import InputError
from vrst_app.files import limits
from vrst_app.files.table import Table, read_table
from vrst_app.files.text import read_text
from vrst_app.plugins import READERS
from vrst_app.signals.recording import Event, Recording, Role

DESCRIPTION = "dataset_description.json"
EXPORT_NOTES = "sourcedata/vrst.json"  # VRST's exports note each subject's id and each class's code here
_NAME = re.compile(r"sub-([^_]+)(?:_ses-([^_]+))?_.*_eeg", re.IGNORECASE)
_ROLES: dict[str, Role] = {
    "EOG": "eog",
    "HEOG": "eog",
    "VEOG": "eog",
    "ECG": "ecg",
    "PPG": "ppg",
    "GSR": "eda",
    "RESP": "respiration",
    "TRIG": "trigger",
    "EEG": "eeg",
}
_NOT_SOURCES = ("onset", "duration", "sample", "response_time")


class BidsName(NamedTuple):
    subject: str
    session: str


def is_data_set(folder: Path) -> bool:
    """Return whether the folder is a BIDS data set, or one subject's or session's part of one."""
    return (folder / DESCRIPTION).is_file() or any(_name_of(file) for file in _files_under(folder))


def bids_recordings(folder: Path) -> list[Path]:
    """Return the EEG recordings of all subjects, sessions and runs. Source data and derivatives are left out."""
    tables = (".tsv", ".csv", ".txt")
    return [
        file
        for file in _files_under(folder)
        if _name_of(file) and file.suffix.lower() in READERS and file.suffix.lower() not in tables
    ]


def bids_name(path: Path) -> BidsName | None:
    """Return the subject and session of a file that is named as in BIDS. An export of ours gives the id it had."""
    if not (name := _name_of(path)):
        return None
    root = _root(path)
    known = read_json(root / EXPORT_NOTES).get("participants", {}) if root else {}
    return BidsName(str(known.get(name[1], f"sub-{name[1]}")), name[2] or "")


def read_json(path: Path | None) -> dict[str, Any]:
    """Return a side file's content; nothing if there is no such file."""
    if path is None or not path.is_file():
        return {}
    try:
        content = json.loads(read_text(path, limit=limits.MANIFEST_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"this is not valid JSON ({error})", file=path, hint="Correct it.") from None
    return content if isinstance(content, dict) else {}


def with_side_files(recording: Recording, path: Path) -> tuple[Recording, dict[str, tuple[Role, str]]]:
    """Add the events, bad channels and reference. Also return the role and unit that each channel is given."""
    if not _name_of(path):
        return recording, {}
    facts = read_json(_side_file(path, "eeg", ".json"))
    made = re.search(r"VRST \((\w+) participant\)", str(facts.get("TaskDescription", "")))
    reference = str(facts.get("EEGReference", "")).replace("n/a", "")
    recording = replace(recording, source=made[1] if made else "", reference=reference or recording.reference)
    if events := _side_file(path, "events", ".tsv"):
        recording = _with_events(recording, read_table(events, required=["onset"], allow_empty=True))
    kinds: dict[str, tuple[Role, str]] = {}
    if channels := _side_file(path, "channels", ".tsv"):
        table = read_table(channels, required=["name"])
        names, types, units, states = (_column(table, name) for name in ("name", "type", "units", "status"))
        bad = [name for name, state in zip(names, states, strict=True) if state.casefold() == "bad"]
        recording = replace(recording, bad_channels=[*recording.bad_channels, *bad])
        for name, kind, unit in zip(names, types, units, strict=True):
            kinds |= {name: (_ROLES.get(kind.upper(), "other"), unit)} if kind else {}
    return recording, kinds


def _with_events(recording: Recording, table: Table) -> Recording:
    """The table is the record of events. Those in the signal's own file give classes only if they are asked for."""
    onsets = table.numbers("onset", gaps=True)
    durations = table.numbers("duration", gaps=True) if table.has("duration") else [0.0] * len(table)
    rejected = [state == "rejected" for state in _column(table, "status")]
    sources = [name for name in table.columns if name.casefold() not in _NOT_SOURCES]
    events = [
        Event(float(onset), text, 0.0 if math.isnan(duration) else float(duration), source)
        for source in sources
        for onset, duration, text, is_rejected in zip(
            onsets, durations, _column(table, source), rejected, strict=True
        )
        if text and math.isfinite(onset) and not is_rejected
    ]
    spare = [source for source in sources if source.casefold() not in ("trial_type", "value")]
    if len(table):
        spare += dict.fromkeys(event.source for event in recording.events)
        spare += [c.label for signal in recording.signals for c in signal.channels if c.role == "trigger"]
    warned = [f"{sum(rejected)} trials are marked as rejected, and are left out."] if any(rejected) else []
    if untimed := sum(not math.isfinite(onset) for onset in onsets):
        warned.append(f"{table.path.name} has rows without an onset, which are left out: {untimed}.")
    return replace(
        recording, events=recording.events + events, spare_sources=spare, warnings=recording.warnings + warned
    )


def _column(table: Table, name: str) -> list[str]:
    cells = table.texts(name) if table.has(name) else [""] * len(table)
    return ["" if cell == "n/a" else cell for cell in cells]


def _side_file(path: Path, suffix: str, extension: str) -> Path | None:
    """The file beside the recording, or else one that it inherits from a folder above."""
    own = path.with_name(f"{path.stem[:-3]}{suffix}{extension}")
    if own.is_file() or _root(path) is None:
        return own if own.is_file() else None
    from mne_bids import get_bids_path_from_fname

    with warnings.catch_warnings(action="ignore"):
        place = get_bids_path_from_fname(path, check=False)
        found = place.find_matching_sidecar(suffix, extension, on_error="ignore")
    return Path(found) if found else None


def _files_under(folder: Path) -> list[Path]:
    patterns = ("sub-*/eeg/*", "sub-*/ses-*/eeg/*", "ses-*/eeg/*", "eeg/*")
    return sorted(file for pattern in patterns for file in folder.glob(pattern))


def _name_of(path: Path) -> re.Match[str] | None:
    return _NAME.fullmatch(path.stem)


def _root(path: Path) -> Path | None:
    return next((folder for folder in path.absolute().parents[:4] if (folder / DESCRIPTION).is_file()), None)
