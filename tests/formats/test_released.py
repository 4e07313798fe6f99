"""What a release stored, and what was written against it, keeps working. The samples are never changed."""

import argparse
import inspect
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import Session, read_csv

from vrst_app.cli.main import COMMANDS, build_parser
from vrst_app.lazy import resolve
from vrst_app.protocol.loader import load_protocol
from vrst_app.readers.xdf import read_xdf
from vrst_app.signals.recording import Channel
from vrst_app.store import Store, exchange, read_profile
from vrst_app.streams.rig import RigChannel

SAMPLES = Path(__file__).parent / "1"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
# Each release's file lists what it added or extended.
INTERFACES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.rglob("interface.json"))]


@pytest.fixture
def old_store(store):
    with zipfile.ZipFile(SAMPLES / "backup.zip") as backup:  # a store's own files, as they lay on disk
        backup.extractall(store.path)
    return store


def test_protocols_keep_the_keys_that_their_subjects_are_stored_under():
    assert load_protocol(SAMPLES / "protocol.yaml").definition == EXPECTED["definition"]
    assert {name: load_protocol(name).definition for name in EXPECTED["shipped"]} == EXPECTED["shipped"]


@pytest.mark.parametrize("name", EXPECTED["probabilities"])
def test_profiles_predict_as_they_did(name):
    profile = read_profile(SAMPLES / f"{name}.vrst")
    row = np.linspace(1, 3, len(profile.feature_names))
    assert profile.model.predict_proba(row)[0] == pytest.approx(EXPECTED["probabilities"][name])


def test_the_store_and_its_rig_open_whole(old_store):
    subjects = old_store.auxiliary(load_protocol(SAMPLES / "protocol.yaml"), simulated=True)
    assert [subject.name for subject in subjects] == ["007", "S00", "S01"]
    assert subjects[1].X[0].tolist() == EXPECTED["first_row"]
    assert [(entry.participant, entry.outcome) for entry in old_store.sessions()] == [
        ("007", "max-trials"),
        ("P2", None),
    ]
    assert read_profile(old_store.profiles()[0].path).accuracy["accuracy"] == EXPECTED["accuracy"]
    rig = old_store.load_rig("Booth 1")
    assert (rig.display_delay, rig.mains, rig.screen.pixels, rig.streams[0].channels[2].unit) == (
        0.012,
        60,
        (1920, 1080),
        "mV",
    )


def test_a_finished_session_opens_and_a_killed_one_resumes(old_store):
    finished, killed = (Session(old_store.path, resume=entry.name).finish() for entry in old_store.sessions())
    assert (finished.trials, len(read_xdf(Path(finished.recording)).signals)) == (4, 3) and Path(
        finished.profile
    ).exists()
    assert [row["recording"] for row in read_csv(Path(killed.session, "trials.csv"))][2:4] == [
        "recording.xdf",
        "recording-2.xdf",
    ]


def test_a_subjects_file_and_a_backup_open(tmp_path):
    assert (
        sum(
            each.added
            for each in exchange.receive_subjects(Store(tmp_path / "a"), SAMPLES / "subjects.vrsts")
        )
        == 20
    )
    exchange.restore(Store(tmp_path / "b"), SAMPLES / "backup.zip")
    assert len(Store(tmp_path / "b").subjects()) == 4


def flags(parser, name="vrst"):
    found = {name: [word for action in parser._actions for word in action.option_strings or [action.dest]]}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                found |= flags(inner, f"{name} {word}")
    return found


def test_released_commands_and_flags_are_all_still_there():
    now = flags(build_parser(list(COMMANDS)))
    assert [
        (name, flag)
        for interface in INTERFACES
        for name, own in interface["commands"].items()
        for flag in own.split()
        if flag not in now[name]
    ] == []


@pytest.mark.parametrize(
    ("target", "arguments"), [call for each in INTERFACES for call in each["calls"].items()]
)
def test_released_calls_keep_their_arguments_in_order(target, arguments):
    name, _, member = target.partition("/")
    found = getattr(resolve(name), member) if member else resolve(name)
    released, now = arguments.split(), list(inspect.signature(found).parameters.values())
    assert [each.name for each in now[: len(released)]] == released
    assert all(each.default is not each.empty for each in now[len(released) :])


def test_a_kill_during_the_migration_leaves_the_old_store_whole(old_store):
    script = (
        "import os, sys; from vrst_app.store import Store\n"
        "with Store(sys.argv[1]).catalogue.changing(): os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, old_store.path]).returncode == 9
    old_store.set_excluded("S01", True)
    assert (len(old_store.subjects()), len(old_store.sessions())) == (4, 2)


def test_an_old_sessions_subject_serves_other_features_from_its_recording(old_store):
    protocol = load_protocol(SAMPLES / "protocol.yaml")
    other = protocol.with_features(protocol.features.model_copy(update={"sets": ("covariance",)}))
    assert [subject.name for subject in old_store.auxiliary(other, simulated=True)] == ["007"]


def test_a_channels_fields_still_make_a_rigs_channel():
    made = RigChannel(**vars(Channel("Fz", "eeg", "uV")))
    assert made.model_dump() == {"label": "Fz", "role": "eeg", "unit": "uV", "scale": 1.0}
