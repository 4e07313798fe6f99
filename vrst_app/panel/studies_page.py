"""Runs a study on the store's subjects or on a file, with progress and cancel."""

from __future__ import annotations

import threading
from pathlib import Path

from platformdirs import user_documents_path
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QWidget

from vrst_app.panel.common import dialogs
from vrst_app.panel.common.background import Job
from vrst_app.panel.common.choices import ProtocolChoice
from vrst_app.panel.common.table import Table
from vrst_app.panel.common.widgets import (
    Banner,
    Card,
    Choice,
    Form,
    button,
    checkbox,
    column,
    fill,
    label,
    line,
    progress_bar,
    row,
)
from vrst_app.panel.common.wording import sentence
from vrst_app.store.store import Store
from vrst_app.study.catalogue import STUDIES, Cancelled, Outcome, run_study
from vrst_app.study.sources import latest_protocol

_COLUMN_TIPS = {
    "trials": "The number of calibration trials.",
    "accuracy": "The share of test trials that are classified rightly. Each class and each person counts equally.",
    "at_target": "The share of people whose classifier meets the target accuracy with this many trials.",
    "calibrated": "The share of sessions that the stop rule has ended as calibrated by then.",
    "method": "How the classifier is made. The manual's Methods page describes each.",
    "sd": "The standard deviation of the accuracy between people.",
    "fusion": "How the members' signals or decisions are combined.",
    "alone": "The mean accuracy of one member alone.",
    "group": "The accuracy of all members together.",
}


class _ProtocolOrNone(ProtocolChoice):
    def options(self) -> list[tuple[str, object]]:
        return [("As the subjects were stored", None), *super().options()]


class StudiesPage(QWidget):
    _progressed = pyqtSignal(str, int, int)

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._job = Job(self)
        self.outcome: Outcome | None = None
        self.study = Choice("What to find out", [(study.title, name) for name, study in STUDIES.items()])
        self.purpose = label(kind="muted", wrap=True)
        self.file = line("Empty: the store's subjects", "A feature table, a recordings list, or a folder")
        self.protocol = _ProtocolOrNone(store, "Whose classes and features the study uses")
        # Not in the store: its tables name people, and erasing someone would not reach them.
        self.out = line("", "Each study gets a folder of its own in here")
        self.out.setText(str(user_documents_path() / "VRST studies"))
        self.thorough = checkbox(
            "Thorough", "More repeats and more methods, as for a paper. It takes far longer."
        )
        self.start = button(
            "Run study", self._start, "It runs on all cores", key="Ctrl+Return", kind="primary"
        )
        self.cancel = button(
            "Cancel", self._job.cancel, "Finished work is kept for the next run", key="Ctrl+."
        )
        self.report = button("Open report", self._open_report, "Show it in the browser", key="Ctrl+O")
        self.bar, self.stage, self.banner = progress_bar(), label(kind="muted"), Banner(self.report)
        self.summary = Table([], "The study's main table appears here.")
        open_file = button(
            "Open…",
            lambda: dialogs.choose_file(self, "Subjects", "Tables (*.csv *.tsv *.xlsx)", self._take),
            "Choose a file",
        )
        choose_out = button(
            "Choose…", lambda: dialogs.choose_folder(self, "Results", self._take_out), "Choose a folder"
        )
        form = Form(
            ("Study", self.study, self.thorough),
            ("", self.purpose),
            ("Subjects", self.file, open_file),
            ("Protocol", self.protocol, self.protocol.open),
            ("Results in", self.out, choose_out),
        )
        actions = row((column(self.stage, self.bar, spacing=4), 1), self.cancel, self.start, spacing=14)
        fill(self, column(Card("Studies", form, actions), self.banner, (Card("Result", self.summary), 1)))
        self.first_field = self.study
        self.study.currentIndexChanged.connect(self._show)
        self._progressed.connect(self._show_progress)
        self._show()

    def _take(self, path: Path) -> None:
        self.file.setText(str(path))

    def _take_out(self, path: Path) -> None:
        self.out.setText(str(path))

    def _show(self) -> None:
        self.purpose.setText(f"It finds {STUDIES[self.study.currentData()].summary}.")
        self.start.setEnabled(not self._job.busy)
        self.cancel.setEnabled(self._job.busy)
        self.bar.setVisible(self._job.busy)
        self.stage.setVisible(self._job.busy)
        self.report.setVisible(self.outcome is not None)

    def _start(self) -> None:
        name, protocol = self.study.currentData(), self.protocol.currentData()
        out, table = Path(self.out.text().strip(' "'), name), self.file.text().strip(' "') or None
        options = {} if self.thorough.isChecked() else STUDIES[name].quick

        def work(cancelled: threading.Event) -> Outcome | None:
            try:
                return run_study(
                    name,
                    out,
                    table=table,
                    protocol=protocol or (None if table else latest_protocol(self._store.path)),
                    store=self._store.path,
                    options=options,
                    progress=self._progressed.emit,
                    cancel=cancelled,
                )
            except Cancelled:
                return None

        self.outcome = None
        self.banner.hide()
        self.summary.show_rows([])
        self._job.run_until_cancelled(work, self._finished, self._failed)
        self._show()

    def _show_progress(self, stage: str, done: int, total: int) -> None:
        self.stage.setText(f"{stage}: {done} of {total}" if total else f"{stage}…")
        self.bar.setRange(0, total)
        self.bar.setValue(done)

    def _finished(self, outcome: Outcome | None) -> None:
        self.outcome = outcome
        if outcome is None:
            self.banner.say("info", "The study was cancelled", "Run it again to go on from where it stopped.")
        else:
            self.banner.say("warning" if outcome.warning else "ok", outcome.conclusion, outcome.warning or "")
            columns = list(outcome.summary[0])
            self.summary.set_columns([_heading(name) for name in columns], range(len(columns)))
            self.summary.explain_columns({_heading(name): _column_tip(name) for name in columns})
            self.summary.show_rows([[_text(each.get(name)) for name in columns] for each in outcome.summary])
        self._show()

    def _failed(self, text: str) -> None:
        self.banner.say("blocked", "The study could not run", sentence(text))
        self._show()

    def _open_report(self) -> None:
        if self.outcome:
            dialogs.open_outside(self, self.outcome.report)


def _heading(name: str) -> str:
    return "SD" if name == "sd" else sentence(name.replace("_", " "))


def _column_tip(name: str) -> str:
    """The learning curves name their columns by a count, as in "8 trials"."""
    return _COLUMN_TIPS.get(name, f"The mean accuracy on test trials after {name}.")


def _text(value: object) -> str:
    return "–" if value is None else f"{value:#.3g}".rstrip(".") if isinstance(value, float) else str(value)
