"""A study from an empty store to its export, with no terminal and no text editor."""

from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook
from participant import Participant
from PyQt5.QtCore import QEvent, Qt
from PyQt5.QtGui import QFocusEvent
from PyQt5.QtWidgets import QPushButton
from recordings import MUSE, write_sample_table
from support import QUICK_REACH, read_csv, write_protocol, xdotool

from vrst_app.panel.common.table import Table
from vrst_app.protocol.loader import load_protocol
from vrst_app.session.plan import Plan
from vrst_app.store import read_profile
from vrst_app.streams.decisions import PROBABILITY_STREAM
from vrst_app.streams.discovery import visible_streams


def set_up_the_headset(operator, amp):
    window = operator.window
    operator.look("first-start")
    operator.click(window.session_page.welcome.set_up)
    operator.pick(window.rig_page.streams, amp.name)
    operator.qtbot.keyClick(window.rig_page.streams, Qt.Key_Return)
    operator.wait(lambda: window.rig_page.channels.fields)
    operator.type(window.rig_page.name, "Headband")
    operator.look("rig")
    operator.click(window.rig_page.save)


def import_earlier_recordings(operator, folder):
    folder.mkdir()
    for number in range(4):
        write_sample_table(folder / f"old{number}.csv", ("ch1", *MUSE[1:]), seed=number)
    page = operator.window.import_page
    operator.click(operator.window.session_page.welcome.importing)
    operator.click(page.open_folder)
    operator.file(folder)
    operator.wait(lambda: page.events.choices)
    assert page.protocol.currentText() == "stroop-any" and not page.go.isEnabled()
    operator.choose(page.events.choices["1"], "low")
    operator.wait(lambda: "mV or uV: under Unit." in page.banner.text.text())
    operator.choose(page.unit, "EEG in µV")
    operator.wait(lambda: page.total.text() == "48 trials of 4 subjects")
    operator.choose(page.events.choices["2"], "high")
    page.channels.choices["ch1"].setFocus()
    operator.choose(page.channels.choices["ch1"], "TP9")
    operator.wait(lambda: page.total.text() == "96 trials of 4 subjects")
    assert operator.window.focusWidget() is page.channels.choices["ch1"]
    operator.look("import")
    operator.click(page.go)
    operator.wait(lambda: page.banner.title.text() == "Imported")
    page.open(write_sample_table(folder.parent / "next.csv", ("ch1", *MUSE[1:])))
    operator.wait(lambda: page.total.text() == "24 trials of 1 subject")
    assert page.channels.meanings() == {"ch1": "TP9"}


def make_a_german_stroop(operator):
    operator.click(operator.page("Session").edit_protocol)
    page = operator.window.protocol_page
    operator.wait(lambda: page.forms)
    operator.type(page.field("name"), "Stroop Ost")
    operator.tab(page.tabs, "Task")
    operator.choose(page.field("task", "language"), "de")
    for colour, key in (("red", "f"), ("green", "g"), ("blue", "no such key")):
        operator.type(page.field("task", "keys", colour), key)
    error = page.forms[1].errors["task", "keys", "blue"]
    operator.wait(error.isVisible)
    assert not page.save.isEnabled()
    operator.look("editor-error")
    operator.type(page.field("task", "keys", "blue"), "h")
    operator.choose(page.field("task", "background"), "grey")
    operator.type(page.field("task", "practice_trials"), "2")
    operator.type(page.field("task", "stimulus_seconds"), "5,0")
    operator.type(page.field("features", "epoch"), "0 to 1")
    operator.type(page.field("stop", "max_trials"), "6")
    operator.wait(lambda: page.helpers.text().startswith("4 stored subjects"))
    operator.tab(page.tabs, "Signals")
    operator.look("editor")
    operator.click(page.save)


def test_a_whole_study(operator, store, tmp_path, amplifier):
    window = operator.window
    set_up_the_headset(operator, amplifier(MUSE, 256))
    import_earlier_recordings(operator, tmp_path / "earlier")
    make_a_german_stroop(operator)
    assert "# each sensor other than EEG" in store.own_protocols()["Stroop Ost"].read_text(encoding="utf-8")

    operator.type(window.session_page.participant, "=P1")
    operator.wait(window.session_page.go.isEnabled)
    operator.look("session")
    operator.click(window.session_page.go)
    with Participant({"red": "f", "green": "g", "blue": "h"}):
        operator.pass_preflight()
        operator.wait(lambda: window.run_page.trials.rowCount() >= 4)
        operator.look("running")
        result = operator.finish()
        assert (result.trials, result.auxiliary, result.behaviour["verdict"]) == (6, 4, "good")
        assert {
            row["text"] for row in read_csv(Path(result.session, "trials.csv")) if row["label"] == "high"
        } <= {
            "ROT",
            "GRÜN",
            "BLAU",
        }
        using = operator.page("Use a profile")
        using.trials.setValue(4)
        operator.click(using.validate)
        operator.wait(window.preflight_page.head.isVisible)
        operator.pass_preflight()
        assert operator.finish().outcome == "validated"
    operator.look("validated")
    profile = read_profile(result.profile)
    assert profile.features.eeg == MUSE and len(profile.validations) == 1

    operator.page("Use a profile")
    using.smooth.setValue(3)
    operator.click(using.start)
    operator.wait(lambda: using.bars.rowCount() == 2 and len(using.plot.listDataItems()[0].xData) > 3)
    assert PROBABILITY_STREAM in [found.name for found in visible_streams()]
    operator.look("profile")
    operator.click(using.stop)
    operator.wait(using.start.isEnabled)

    studies = operator.page("Studies")
    operator.type(studies.out, str(tmp_path / "studies"))

    operator.click(studies.start)
    operator.click(studies.cancel)
    operator.wait(lambda: "cancelled" in studies.banner.title.text())
    operator.click(studies.start)
    operator.click(studies.report)
    operator.look("study")
    assert "share of people" in studies.summary.horizontalHeaderItem(2).toolTip()
    assert Path(operator.opened[-1]).is_relative_to(tmp_path / "studies")

    browser = operator.page("Store")
    operator.pick(browser.tables["Participants"], "=P1")
    operator.look("participants")
    operator.click(browser.export_table)
    operator.file(tmp_path / "all.xlsx")
    operator.wait(lambda: browser.banner.title.text().startswith("Wrote"))
    header, cells = load_workbook(tmp_path / "all.xlsx").active.rows
    row = {name.value: cell for name, cell in zip(header, cells, strict=True)}
    assert (row["participant"].value, row["participant"].data_type, row["sessions"].value) == ("=P1", "s", 2)
    assert row["accuracy_in_another_sitting"].value == pytest.approx(profile.validations[0]["accuracy"])


def test_the_synthetic_board_gives_a_profile_though_its_process_is_killed(operator, store, tmp_path):
    import psutil

    window, rigs = operator.window, operator.page("Rig")
    operator.click(rigs.connect_device)
    dialog = operator.dialog()
    operator.choose(dialog.board, "cyton")
    assert dialog.fields["serial_port"].isVisible() and not dialog.confirm.isEnabled()
    operator.look("device", dialog)
    operator.choose(dialog.board, "synthetic")
    operator.click(dialog.confirm)
    operator.wait(lambda: len(rigs.channels.fields) == 16)
    operator.type(rigs.name, "Board")
    operator.click(rigs.save)
    assert [device.board for device in store.load_rig("Board").devices] == ["synthetic"]
    protocol = write_protocol(tmp_path, features={"eeg": ["Fz", "C3", "Cz"]}, stop={"max_trials": 12})
    window.session_page.choose(Plan(str(store.path), str(protocol), rig="Board", display=False))
    operator.type(window.session_page.participant, "P1")
    operator.click(window.session_page.go)
    operator.pass_preflight()
    operator.wait(lambda: window.run_page.trials.rowCount() >= 3)
    boards = [
        child
        for child in psutil.Process().children(recursive=True)
        if child.status() != "zombie" and "vrst_app.streams.devices.running" in child.cmdline()
    ]
    assert boards
    for board in boards:
        board.kill()
    result = operator.finish()
    assert result.trials == 12 and result.rejected <= 4 and result.profile
    assert np.isfinite(read_profile(result.profile).model.weights).all()


def test_the_editor_renames_adds_and_removes_classes_and_tries_the_task(operator, store):
    page = operator.page("Protocols")
    operator.choose(page.start_from, "stroop-plain")
    operator.tab(page.tabs, "Task")
    name = page.field("task", "classes", "low")
    operator.type(name, "easy")
    operator.qtbot.keyClick(name, Qt.Key_Return)
    operator.wait(lambda: ("task", "classes", "easy") in page.forms[1].widgets)
    operator.look("classes")
    page.field("task", "classes").click()
    operator.wait(lambda: ("task", "classes", "new1") in page.forms[1].widgets)
    page.forms[1].widgets["task", "classes", "high"].findChild(QPushButton).click()
    operator.wait(lambda: ("task", "classes", "high") not in page.forms[1].widgets)
    operator.type(page.field("task", "stimulus_seconds"), "0.2")
    operator.click(page.try_it)
    operator.wait(lambda: "trials were shown" in page.banner.text.text() or xdotool("key", "space"))
    assert not store.sessions()
    operator.click(page.save)
    assert load_protocol(store.protocol_file("my-stroop-plain")).classes[::-1][0] == "new1"
    assert load_protocol(store.protocol_file("my-stroop-plain")).classes[0] == "easy"
    operator.page("Protocols")
    operator.choose(page.kind, "reach")
    operator.wait(lambda: page.save.isEnabled() and ("task", "home_key") in page.forms[1].widgets)


def test_a_hub_and_a_station_start_from_the_groups_page(operator, store, tmp_path):
    window = operator.window
    protocol = write_protocol(
        tmp_path,
        "reach-group",
        task=QUICK_REACH | {"practice_trials": 0},
        features={"cleaning": "none"},
        group={"members": 2, "deadline": 2},
        stop={"max_trials": 4},
    )
    window.start(Plan(str(store.path), str(protocol), "Team", simulate=True, display=False))
    operator.finish()
    groups = operator.page("Groups")
    operator.click(groups.station)
    operator.wait(groups.log.rowCount)
    operator.look("groups")
    groups.trials.setValue(3)
    operator.click(groups.hub)
    operator.wait(lambda: window.link)
    assert operator.finish().trials == 3
    assert groups.member.currentText() in window.run_page.results.votes.item(0, 0).text()
    operator.wait(groups.station.isEnabled)


def test_tab_reaches_every_control_and_an_arrow_changes_no_choice_in_passing(operator):
    for title in ("Session", "Rig", "Store", "Import", "Use a profile", "Studies", "Groups", "Protocols"):
        page = operator.page(title)
        operator.look(f"empty-{title}")
    operator.wait(lambda: page.forms)
    for index in range(page.tabs.count()):
        page.tabs.setCurrentIndex(index)
        operator.look(f"editor-{index}")
    chosen = page.start_from.currentText()
    operator.qtbot.keyClick(page.start_from, Qt.Key_Down)
    assert page.start_from.currentText() == chosen and page.start_from.view().isVisible()
    page.start_from.hidePopup()


def test_tab_selects_a_tables_only_row(qapp):
    table = Table(["Name"], "", selectable=True)
    table.show_rows([["Muse"]], ["its key"])
    qapp.sendEvent(table, QFocusEvent(QEvent.FocusIn, Qt.TabFocusReason))
    assert table.selected() == "its key"
