"""Recordings with the habits of the programs that wrote them."""

from collections import Counter
from datetime import datetime, timedelta

import edfio
import mne
import numpy as np
import pytest
from recordings import (
    MUSE,
    coded_protocol,
    eeg_stream,
    generated,
    marker_stream,
    raw_of,
    trigger_column,
    write_recording,
    write_rows,
    write_xdf,
)
from support import EEG

from vrst_app.errors import InputError
from vrst_app.readers.montage_table import load_montage
from vrst_app.readers.options import ReadOptions
from vrst_app.readers.recordings import read_recording
from vrst_app.readers.xdf import read_xdf
from vrst_app.store.importing.subjects import preview_subjects

DATA, EVENTS = generated(trials=9)
TIMES = np.arange(len(DATA)) / 128
COUNTS = {"low": 5, "high": 4}


@pytest.fixture
def read(tmp_path):
    def preview(path, features=None, events=None, **options):
        return preview_subjects(
            path, coded_protocol(tmp_path, events, **features or {}), ReadOptions(**options)
        )

    return preview


@pytest.fixture
def plain(read, tmp_path):
    """The features of the recording when nothing is odd about it."""
    return pytest.approx(read(write_recording(tmp_path / "plain.xdf", DATA, EVENTS)).subjects[0].X, abs=0.02)


def counts(found):
    return Counter(found.subjects[0].y.tolist())


def test_a_markers_counter_is_not_its_class(read, tmp_path):
    codes = trigger_column(len(DATA), EVENTS)
    columns = np.c_[TIMES, DATA, np.cumsum(codes > 0) * (codes > 0), codes > 0, codes]
    header = ["Timestamp", *(f"EEG.{label}" for label in EEG), "MarkerIndex", "MarkerType", "MarkerValueInt"]
    path = write_rows(tmp_path / "p.csv", [header, *columns.tolist()])
    with pytest.raises(InputError, match="--unit"):
        read(path)
    assert counts(read(path, unit="uV")) == COUNTS


def test_a_block_lasts_for_its_duration_whatever_happens_in_it(read, tmp_path):
    events = [(128, 1), (300, "key"), (2000, 2), (2200, "key")]
    path = write_recording(tmp_path / "p.edf", DATA, events, durations={1: 10, 2: 6})
    assert counts(read(path, {"tile": True})) == {"low": 10, "high": 6}


def test_a_trigger_that_two_sources_report_is_one_trial_and_a_disagreement_is_asked_about(read, tmp_path):
    stream = eeg_stream(np.c_[DATA, trigger_column(len(DATA), EVENTS, 3)], [*EEG, "Trigger"])
    late = [(at + 1, code) for at, code in EVENTS]
    assert counts(read(write_xdf(tmp_path / "p.xdf", stream, marker_stream(late)))) == COUNTS
    path = write_xdf(tmp_path / "q.xdf", stream, marker_stream([(at, 3 - code) for at, code in EVENTS]))
    with pytest.raises(InputError, match="--events-from"):
        read(path)
    assert counts(read(path, events_from="Trigger")) == COUNTS


def test_a_scaling_factor_is_applied(read, plain, tmp_path):
    channels = [{"label": label, "unit": "microvolts", "scaling_factor": 0.5} for label in EEG]
    path = write_xdf(tmp_path / "p.xdf", eeg_stream(2 * DATA, channels=channels), marker_stream(EVENTS))
    assert plain == read(path).subjects[0].X


@pytest.mark.parametrize("suffix", [".fif", ".edf", ".set"])
def test_a_trial_in_a_bad_stretch_is_left_out_and_counted(read, tmp_path, suffix):
    raw, path = raw_of(DATA, EVENTS), tmp_path / f"p_raw{suffix}"
    raw.annotations.append(1.5, 5, "BAD_movement")
    raw.save(path, verbose="error") if suffix == ".fif" else raw.export(path, verbose="error")
    found = read(path)
    assert counts(found) == {"low": 4, "high": 3} and "2 marked as bad" in found.warnings[0]


@pytest.mark.parametrize("state", [0, -6815744])
def test_a_ports_glitches_and_status_bits_are_no_events(read, tmp_path, state):
    codes = trigger_column(len(DATA), [(at, 2 * code - 1) for at, code in EVENTS], 6)
    codes[[at - 1 for at, code in EVENTS if code == 2]] = 1  # on the way to 3
    path = write_xdf(tmp_path / "p.xdf", eeg_stream(np.c_[DATA, codes + state], [*EEG, "Trig1"]))
    assert counts(read(path, events={1: "low", 3: "high"})) == COUNTS


@pytest.mark.parametrize(("low", "high"), [(0, 7), (1000001, 1000002)])
def test_numeric_markers_keep_zeros_repeats_and_all_digits(read, tmp_path, low, high):
    events = [(at, low if number < 5 else high) for number, (at, _) in enumerate(EVENTS)]
    path = write_xdf(tmp_path / "p.xdf", eeg_stream(DATA), marker_stream(events, form=float))
    assert counts(read(path, events={low: "low", high: "high"})) == COUNTS


def test_a_marker_of_several_values_gives_its_code(read, tmp_path):
    values = [[1.7e9 + at, float(code), 0.0] for at, code in EVENTS]
    channels = [{"label": label} for label in ("MarkerTime", "MarkerValue", "CurrentTime")]
    path = write_xdf(
        tmp_path / "p.xdf", eeg_stream(DATA), marker_stream(EVENTS, values=values, channels=channels)
    )
    assert counts(read(path)) == COUNTS


def test_a_lists_times_hold_in_a_file_of_joined_pieces(read, tmp_path):
    pieces = [raw_of(part) for part in np.split(DATA, 4)]
    mne.concatenate_raws(pieces).save(tmp_path / "joined_raw.fif", verbose="error")
    raw_of(DATA).save(tmp_path / "whole_raw.fif", verbose="error")
    joined, whole = (
        read(
            write_rows(
                tmp_path / "list.csv",
                [["file", "subject", "label", "start", "stop"], [name, "P", "low", 32, 38]],
            )
        )
        for name in ("joined_raw.fif", "whole_raw.fif")
    )
    assert pytest.approx(whole.subjects[0].X) == joined.subjects[0].X


def test_sockets_are_refused_with_a_way_on(read, plain, tmp_path):
    data = np.random.default_rng(1).normal(0, 10, (len(DATA), 32))
    data[:, [30, 31, 12]] = DATA
    path = write_recording(tmp_path / "p.bdf", data, EVENTS, [f"A{number + 1}" for number in range(32)])
    with pytest.raises(InputError, match="--montage biosemi32"):
        read(path)
    table = write_rows(tmp_path / "cap.csv", [["A31", "Fz"], ["A32", "Cz"], ["A13", "Pz"]])
    for montage in ("biosemi32", table):
        assert plain == read(path, montage=load_montage(montage)).subjects[0].X


def test_one_reference_in_all_labels_is_understood(read, plain, tmp_path):
    found = read(write_recording(tmp_path / "p.edf", DATA, EVENTS, [f"EEG {label}-CPz" for label in EEG]))
    assert plain == found.subjects[0].X and found.files[0].reference == "CPz"


def test_one_of_two_headsets_must_be_chosen(read, plain, tmp_path):
    streams = eeg_stream(DATA[::-1], name="A"), eeg_stream(DATA, name="B"), marker_stream(EVENTS)
    with pytest.raises(InputError, match="--stream"):
        read(write_xdf(tmp_path / "p.xdf", *streams))
    assert plain == read(tmp_path / "p.xdf", streams=("B",)).subjects[0].X


def test_a_stream_beyond_the_limits_is_skipped(read, tmp_path):
    sound = eeg_stream(np.zeros((50, 1)), ["Mic"], 192_000, "Sound", type="Audio")
    found = read(write_xdf(tmp_path / "p.xdf", sound, eeg_stream(DATA), marker_stream(EVENTS)))
    assert counts(found) == COUNTS and "Sound" in found.warnings[0]


def test_stamps_in_bursts_lose_no_trial(read, tmp_path):
    arrivals = 100 + (np.arange(len(DATA)) // 64 * 64 + 63) / 128 + np.arange(len(DATA)) % 64 * 1e-5
    found = read(write_xdf(tmp_path / "p.xdf", eeg_stream(DATA, times=arrivals), marker_stream(EVENTS)))
    assert counts(found) == COUNTS and "bursts" in found.warnings[0]


def test_a_senders_reboot_misplaces_no_sample(tmp_path):
    true = 5000 + np.arange(120 * 50) / 50
    kept = (true < 5040) | (true > 5070)
    offset = np.where(true < 5040, 1000.0, 5060.0)
    offsets = list(zip((true - offset)[kept][::250], offset[kept][::250], strict=True))
    stream = eeg_stream(true[kept, None], ["Fz"], 50, times=(true - offset)[kept], offsets=offsets)
    (signal,) = read_xdf(write_xdf(tmp_path / "p.xdf", stream)).signals
    assert len(signal.times) > 0.9 * kept.sum() and np.abs(signal.times - signal.data[:, 0]).max() < 0.005


def test_a_bids_folder_imports_whole_without_its_bad_channels(read, plain, tmp_path):
    from mne_bids import BIDSPath, write_raw_bids

    for subject, session in (("01", "a"), ("01", "b"), ("02", "a")):
        raw = raw_of(DATA, [(at, ("low", "high")[code - 1]) for at, code in EVENTS])
        raw.info["bads"] = ["Pz"] * (subject == "02")
        place = BIDSPath(subject, session, "load", root=tmp_path / "bids", datatype="eeg")
        ids = {"low": 5, "high": 6}
        write_raw_bids(raw, place, event_id=ids, format="BrainVision", allow_preload=True, verbose="error")
    first, second = read(tmp_path / "bids").subjects
    assert plain == first.X[:9] and len(set(first.sessions)) == 2
    assert np.isnan(second.X).all(axis=0).tolist() == [False] * 6 + [True] * 3


def test_a_bids_event_without_an_onset_is_left_out_and_named(read, tmp_path):
    from mne_bids import BIDSPath, write_raw_bids

    raw = raw_of(DATA, [(at, ("low", "high")[code - 1]) for at, code in EVENTS])
    place = BIDSPath("01", task="load", root=tmp_path / "bids", datatype="eeg")
    write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error")
    with next(place.directory.glob("*events.tsv")).open("a") as events:
        events.write("n/a\t0\tlow\t2\tn/a\n")
    found = read(tmp_path / "bids")
    assert counts(found) == COUNTS
    assert any("rows without an onset, which are left out: 1" in text for text in found.warnings)


@pytest.mark.parametrize("name", ["p-epo.fif", "p.set"])
def test_epoched_files_give_their_trials(read, plain, tmp_path, name):
    events = np.array([[at, 0, code] for at, code in EVENTS])
    options = {"tmin": -1, "tmax": 2, "baseline": None, "preload": True, "verbose": "error"}
    epochs = mne.Epochs(raw_of(DATA), events, {"low": 1, "high": 2}, **options)
    (epochs.save if name.endswith(".fif") else epochs.export)(tmp_path / name, verbose="error")
    assert plain == read(tmp_path / name).subjects[0].X


def test_eeglab_in_matlabs_hdf5_format(read, plain, tmp_path):
    from eeglabio.raw import export_set

    notes = [
        [str(code) for _, code in EVENTS],
        np.array([at / 128 for at, _ in EVENTS]),
        np.zeros(len(EVENTS)),
    ]
    export_set(str(tmp_path / "p.set"), 1e-6 * DATA.T, 128, list(EEG), annotations=notes, fmt="v7.3")
    assert plain == read(tmp_path / "p.set").subjects[0].X


def test_an_annotation_in_latin_1(tmp_path):
    path = write_recording(tmp_path / "p.edf", DATA, [(256, "FXXe")])
    path.write_bytes(path.read_bytes().replace(b"FXXe", "Füße".encode("latin-1")))
    assert [event.text for event in read_recording(path).events] == ["Füße"]


def test_brainvision_files_that_were_renamed(read, tmp_path):
    write_recording(tmp_path / "Test7.vhdr", DATA, EVENTS)
    for old, new in ((".vhdr", ".VHDR"), (".vmrk", ".vmrk"), (".eeg", ".eeg")):
        (tmp_path / f"Test7{old}").rename(tmp_path / f"P01{new}")
    found = read(tmp_path / "P01.VHDR")
    assert counts(found) == COUNTS and "P01.eeg" in found.warnings[0]


def test_the_openbci_guis_export_names_the_montage_that_it_assumes(read, tmp_path):
    data, events = generated(8, 9, 250)
    header = [
        "Sample Index",
        *(f" EXG Channel {at}" for at in range(8)),
        " Not Used",
        " Not Used",
        " Timestamp",
        " Marker Channel",
    ]
    count = np.arange(len(data))
    rows = np.c_[
        count % 256, data, 0 * count, 0 * count, 1.7e9 + count / 250, trigger_column(len(data), events)
    ]
    notes = [["%OpenBCI Raw EXG Data"], ["%Number of channels = 8"], ["%Sample Rate = 250 Hz"]]
    found = read(write_rows(tmp_path / "p.txt", [*notes, header, *rows.tolist()]), {"eeg": ["C3", "C4"]})
    assert counts(found) == COUNTS and "montage is assumed" in found.warnings[0]


def test_mind_monitors_export(read, tmp_path):
    data, events = generated(4, 9, 256)
    rows = [["TimeStamp", "Alpha_TP9", *(f"RAW_{label}" for label in MUSE), "Elements"]]
    for at, sample in enumerate((800 + data).tolist()):
        stamp = (datetime(2024, 5, 1) + timedelta(seconds=at / 256)).isoformat(" ", "milliseconds")
        rows.append([stamp, 0.5, *sample, ""])
        rows += [[stamp, *[""] * 5, f"/Marker/{code}"] for onset, code in events if onset == at]
    found = read(
        write_rows(tmp_path / "p.csv", rows), {"eeg": list(MUSE)}, {"/Marker/1": "low", "/Marker/2": "high"}
    )
    assert counts(found) == COUNTS


def test_a_row_of_artefacts_is_reported_and_a_wrong_path_stops_the_import(read, tmp_path):
    data = DATA.copy()
    data[10 * 128 : 20 * 128] *= 100
    write_recording(tmp_path / "p.edf", data, [])
    rows = [
        ["file", "subject", "label", "start", "stop"],
        *(["p.edf", "P", "low", at, at + 6] for at in (2, 12, 22)),
    ]
    found = read(write_rows(tmp_path / "list.csv", rows))
    assert counts(found) == {"low": 12} and any("Row 3 of list.csv" in text for text in found.warnings)
    with pytest.raises(InputError, match=r"other\.edf"):
        read(write_rows(tmp_path / "list.csv", [*rows, ["other.edf", "P", "low", 0, 6]]))


def test_the_limit_on_channels_counts_the_whole_file(tmp_path):
    signals = [
        edfio.EdfSignal(np.arange(4.0 + 4 * (at % 2)), 4 + 4 * (at % 2), label=f"E{at}") for at in range(1030)
    ]
    edfio.Edf(signals).write(tmp_path / "p.edf")
    with pytest.raises(InputError, match="1,030 channels"):
        read_recording(tmp_path / "p.edf")


def test_a_dry_run_says_what_was_understood_and_stores_nothing(vrst, store, tmp_path):
    path = write_recording(
        tmp_path / "P1.edf", DATA, [(at, ("low", "high")[code - 1]) for at, code in EVENTS]
    )
    said = vrst("import", path, "--protocol", "stroop-any", "--dry-run").stdout
    assert all(
        words in said for words in ("Fz, Cz, Pz", "EEG in uV", "annotations", "5 low, 4 high", "Left out")
    )
    assert not store.path.exists()


def test_an_electrode_that_comes_loose_after_the_ica_is_named(read, tmp_path):
    rng = np.random.default_rng(0)
    data = rng.laplace(0, 5, (len(DATA), 8)) @ (2 * np.eye(8) + rng.normal(0, 0.6, (8, 8)))
    blinks = sum(np.exp(-(((TIMES - at) / 0.08) ** 2)) for at in np.arange(1.3, 40, 2.9))
    data += np.outer(blinks, [200, 200, 90, 90, 45, 25, 25, 8])
    data[30 * 128 :, 0] += rng.normal(0, 900, 10 * 128)
    path = write_recording(
        tmp_path / "p_raw.fif", data, EVENTS, ["Fp1", "Fp2", "F7", "F8", "Cz", "P3", "P4", "O1"]
    )
    found = read(path, {"eeg": ["P3", "P4"], "cleaning": "ica"})
    assert "amplitude (Fp1)" in found.warnings[0] and len(found.subjects[0].y) <= 7
