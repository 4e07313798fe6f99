import contextlib
from collections import Counter
from random import Random

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import QUICK, ROOT, read_csv, write_protocol

from vrst_app.errors import InputError
from vrst_app.protocol.loader import load_protocol, shipped_protocols
from vrst_app.protocol.tasks.stimuli import languages, shipped_data
from vrst_app.protocol.yaml_file import write_section
from vrst_app.session.schedule import protocol_warnings
from vrst_app.signals.pipeline import feature_names

TEXT = yaml.safe_dump(QUICK, sort_keys=False)
CONDITIONS = "text,letterColor,corrAns,weight\nGRÜN,red,left,0.5\n[1+1],blue,right,1.5\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "own.yaml").write_text(text, encoding=encoding)
    return load_protocol(tmp_path / "own.yaml")


@pytest.mark.parametrize("name", shipped_protocols())
def test_shipped_protocols_load_and_read_back(name, tmp_path):
    protocol = load_protocol(name)
    write_section(protocol, tmp_path / "copy.yaml")
    assert protocol.name == name and load_protocol(tmp_path / "copy.yaml") == protocol


def test_two_levels_have_the_public_tables_features(data):
    assert (
        feature_names(load_protocol("stroop-two-level").features)
        == list(read_csv(data / "eegmat" / "features.csv")[0])[2:]
    )


def test_collected_subjects_serve_the_stroop_protocols_alone():
    keys = [
        load_protocol(name).definition
        for name in ("stroop", "stroop-collect", "stroop-adaptive", "stroop-two-level")
    ]
    assert keys[0] == keys[1] == keys[2] != keys[3]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_protocol_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = TEXT.replace("quick", "geübt")
    assert load(
        tmp_path, text.replace("max_trials", "Max-Trials").replace("never", "Never"), encoding
    ) == load(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            TEXT.replace("max_trials", "max_trails"),
            r"line \d+ \(stop.max_trails\).*Did you mean 'max_trials'",
        ),
        (TEXT.replace("0.3", "0,3"), "decimal point"),
        (TEXT + "version: 99\n", "format version 99"),
        (TEXT + "name: again\n", "twice"),
        (TEXT + "description: !!python/object/apply:os.getcwd []\n", "tag"),
        (TEXT + "calibration: {selector: expected-gian}\n", "Did you mean 'expected-gain'"),
        (TEXT.replace("\n  kind", "\n\tkind"), "line 3: this line is indented with a tab"),
        pytest.param(f"a: &a {'x' * 600_000}\nb: [{'*a,' * 20_000}]", "characters once aliases", id="long"),
        pytest.param(
            f"a: &a\n  ? {'x' * 600_000}\n  : 1\nb: [{'*a,' * 20_000}]", "characters once", id="keys"
        ),
        # The fault at its end is never reached.
        pytest.param(f"a: [{'1,' * 490_000} }}", "over 50000 values", id="many"),
        ("a: " + "[" * 50 + "]" * 50, "nested"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 9)),
            "aliases",
        ),
    ],
)
def test_a_faulty_protocol_is_refused_by_line(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, text)


def test_a_protocol_that_is_indented_with_tabs_throughout_is_read(tmp_path):
    text = yaml.safe_dump(QUICK, sort_keys=False, default_flow_style=None)
    assert load(tmp_path, text.replace("  ", "\t")) == load(tmp_path, text)


@settings(
    max_examples=200, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text(":-[]{}&*!0a \n", max_size=5))
def test_any_edit_gives_a_protocol_or_a_clear_refusal(tmp_path, at, removed, added):
    with contextlib.suppress(InputError):
        assert len(load(tmp_path, TEXT[:at] + added + TEXT[at + removed :]).classes) >= 2


def test_stroop_stimuli_follow_their_condition_with_even_colours():
    task, rng = load_protocol("stroop").task, Random(0)
    naming, conflict = ([task.draw_stimulus(label, rng, 0) for _ in range(600)] for label in ("low", "high"))
    assert all(each["text"].isdigit() and each["threat"] == "low" for each in naming)
    assert all(each["text"].lower() != each["ink"] == each["expected"] for each in conflict)
    assert all(160 < count < 240 for count in Counter(each["ink"] for each in conflict).values())


@pytest.mark.parametrize("language", languages())
def test_every_language_has_every_text(language):
    own, english = shipped_data("languages", language), shipped_data("languages", "en")
    assert {section: set(texts) for section, texts in own.items()} == {
        section: set(texts) for section, texts in english.items()
    }


@pytest.mark.parametrize(
    "raw",
    [
        CONDITIONS.encode("utf-8-sig"),
        CONDITIONS.encode("cp1252"),
        CONDITIONS.replace("letterColor", "Letter Color").replace("corrAns", "corr_ans").encode(),
        CONDITIONS.replace(",", ";").replace(".", ",").encode(),
        (CONDITIONS.replace("\n", ",,\n") + ",,,,,\n" * 60).encode(),
    ],
)
def test_conditions_saved_from_a_spreadsheet_give_the_same_trials_and_stay_text(tmp_path, raw):
    (tmp_path / "trials.csv").write_bytes(raw)
    classes = {"low": {}, "high": {"conditions": "trials.csv", "order": "sequential"}}
    task = load_protocol(write_protocol(tmp_path, task={"classes": classes, "language": "de"})).task
    drawn = [task.draw_stimulus("high", Random(0), shown) for shown in range(3)]
    assert [(each["text"], each["expected"], each["condition"]) for each in drawn] == [
        ("GRÜN", "red", "interference"),
        ("[1+1]", "blue", "colour-naming"),
        ("GRÜN", "red", "interference"),
    ]
    (tmp_path / "trials.csv").write_text(CONDITIONS.replace("blue", "bleu"), encoding="utf-8")
    with pytest.raises(InputError, match=r"row 3, column letterColor.*Did you mean 'blue'"):
        task.check_files()


@pytest.mark.parametrize(
    ("wanted", "cell"), [(1, "1"), (1, "1.0"), (1, "1,00"), (1, "1E+00"), ("yes", "Yes")]
)
def test_where_chooses_rows_however_their_value_was_saved(tmp_path, wanted, cell):
    (tmp_path / "trials.csv").write_text(
        f"text;ink;used\nRED;blue;{cell}\nBLUE;red;0\nGREEN;red;10\nXXX;red;\n"
    )
    classes = {"low": {}, "high": {"conditions": "trials.csv", "where": {"used": wanted}}}
    task = load_protocol(write_protocol(tmp_path, task={"classes": classes})).task
    assert [row["text"] for row in task.tables()["high"]] == ["RED"]


def test_where_keeps_ids_apart_that_are_the_same_number(tmp_path):
    (tmp_path / "trials.csv").write_text("text,ink,list\nRED,blue,007\nBLUE,red,7\n")
    classes = {"low": {}, "high": {"conditions": "trials.csv", "where": {"list": "007"}}}
    task = load_protocol(write_protocol(tmp_path, task={"classes": classes})).task
    assert [row["text"] for row in task.tables()["high"]] == ["RED"]


@pytest.mark.parametrize(
    ("release", "touch", "end", "error", "counts"),
    [
        (0.3, 0.8, (-15, -6), None, True),
        (-0.1, 0.4, (-15, -6), "moved early", False),
        (0.3, 0.8, (15, -6), "reached for the wrong target", False),
        (0.3, 0.8, (-5, 0), "missed the target", True),
        (None, None, None, "did not move", False),
    ],
)
def test_a_reach_is_judged(release, touch, end, error, counts):
    task = load_protocol("reach").task
    response = task.response("left", task.draw_stimulus("left", Random(0), 0), release, touch, end)
    assert (response["error"], "invalid" not in response) == (error, counts)


@pytest.mark.parametrize(
    ("keep", "words"), [(None, "missing"), (0, "cannot be played"), (0.5, "cannot be played|end before")]
)
def test_a_missing_or_unplayable_clip_is_found_beforehand(tmp_path, keep, words):
    film = (ROOT / "stimuli" / "emotion" / "stand-in-negative-1.mp4").read_bytes()
    if keep is not None:
        (tmp_path / "film.mp4").write_bytes(film[: int(keep * len(film))])
    classes = {"good": {"stand_ins": "positive"}, "bad": {"clips": ["film.mp4"]}}
    with pytest.raises(InputError, match=f"film.mp4.*({words})"):
        load_protocol(write_protocol(tmp_path, "emotion", task={"classes": classes})).task.check_files()


@pytest.mark.parametrize(
    ("rows", "words"),
    [("ROSSO,green,down", "task.words"), ("red,green,left", "row 2")],
)
def test_a_table_that_does_not_fit_the_task_is_warned_of(tmp_path, rows, words):
    (tmp_path / "trials.csv").write_text(f"text,letterColor,corrAns\n{rows}\n")
    classes = {"low": {}, "high": {"condition": "interference", "conditions": "trials.csv"}}
    assert words in " ".join(
        load_protocol(write_protocol(tmp_path, task={"classes": classes})).task.warnings()
    )


def test_keypad_names_are_taken_and_letters_that_no_font_has_are_refused(tmp_path):
    task = {"keys": {"red": "num_1", "green": "num_2"}, "words": {"red": "\U00013000\ue7f3"}}
    task = load_protocol(write_protocol(tmp_path, task=task)).task
    assert task.response_keys == ["1", "2"]
    with pytest.raises(InputError, match="font"):
        task.check_files()


def test_settings_without_effect_and_shortened_blocks_are_told(tmp_path):
    unused = load_protocol(write_protocol(tmp_path, "emotion", features={"bands": {"a": [4, 7]}}))
    assert (
        "entropy_bands" in unused.features.warnings()[0] and not load_protocol("emotion").features.warnings()
    )
    cut = load_protocol(write_protocol(tmp_path, blocks={"trials": 50}))
    assert "Each block has 3 trials" in protocol_warnings(cut)[0]


def test_a_labs_own_scenes_are_measured(tmp_path):
    from PIL import Image

    Image.new("RGB", (64, 64), "white").save(tmp_path / "day.png")
    task = load_protocol(write_protocol(tmp_path, task={"scenes": {"low": {"image": "day.png"}}})).task
    assert "luminance" in " ".join(task.warnings()) and not load_protocol("stroop").task.warnings()


@pytest.mark.timeout(60)
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"name: &a {'x' * 600_000}\ndescription: [{'*a,' * 20_000}]", "aliases"),
        (f"name: [{'1,' * 490_000}]", "values"),
        ("name: x\ntask:\n  kind: stroop\n\tlanguage: de\n  volume: 1\n", "line 4"),
    ],
    ids=["aliases", "values", "tab"],
)
def test_a_huge_or_misindented_protocol_is_refused_for_its_true_cause(tmp_path, text, words):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_protocol(tmp_path / "p.yaml")
