"""The import: what is understood of a file, changed by drop-down lists until the counts are right."""

from __future__ import annotations

import json
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt5.QtCore import QSettings, QTimer, pyqtSignal
from PyQt5.QtWidgets import QWidget

from vrst_app.errors import InputError
from vrst_app.panel.common import dialogs
from vrst_app.panel.common.background import Job
from vrst_app.panel.common.choices import ANY_HEADSET, ProtocolChoice
from vrst_app.panel.common.table import Table
from vrst_app.panel.common.widgets import (
    Banner,
    Card,
    Choice,
    Form,
    button,
    column,
    fill,
    label,
    line,
    row,
    tab_in_reading_order,
)
from vrst_app.panel.common.wording import counted, sentence
from vrst_app.panel.importing.excerpt import ExcerptPlot
from vrst_app.panel.importing.mapping import MappingTable
from vrst_app.plugins import READERS
from vrst_app.protocol.loader import load_protocol
from vrst_app.protocol.schema import Protocol
from vrst_app.readers.options import ReadOptions
from vrst_app.signals.sensors.montages import STANDARD_MONTAGES, Montage
from vrst_app.store.store import Store

if TYPE_CHECKING:
    from vrst_app.store.importing.first_look import FirstLook
    from vrst_app.store.importing.subjects import Imported

_UNITS = [("The file's unit", None), ("EEG in µV", "uV"), ("EEG in mV", "mV"), ("EEG in V", "V")]
_UNITS += [("EDA in µS", "uS"), ("EDA in kOhm", "kOhm")]
_ELECTRODES = [
    *sorted({*STANDARD_MONTAGES["biosemi64"].by_label.values(), "TP9", "TP10"}),
    "EOG",
    "ECG",
    "EDA",
    "Resp",
]
_MOST_EVENTS = 60
_FROM_EVENTS = "From its events or labels", ""

_FIELD_FOR_FLAG = {
    "--montage": "Channels",
    "--stream": "Stream",
    "--unit": "Unit",
    "--label": "Classes",
    "--events-from": "Events",
}


class ImportPage(QWidget):
    _progressed = pyqtSignal(int, int)

    def __init__(self, store: Store, settings: QSettings) -> None:
        super().__init__()
        self._store = store
        self._settings = settings
        self._path: Path | None = None
        self._look: FirstLook | None = None
        self._protocol: Protocol | None = None
        self._electrodes: dict[str, str] = {}
        self._looking, self._counting, self._storing = Job(self), Job(self), Job(self)
        self._waiting = QTimer(self)
        self._waiting.setSingleShot(True)
        self._waiting.timeout.connect(self._count)
        self._build()
        for choice in (self.protocol, self.source):
            choice.currentIndexChanged.connect(self._show_events)
        for choice in (self.unit, self.cap):
            choice.currentIndexChanged.connect(lambda: self._look_again())
        self.stream.editingFinished.connect(lambda: self._look_again() if self.stream.isModified() else None)
        self.subject.textChanged.connect(self._changed)
        self.whole.currentIndexChanged.connect(self._changed)
        self.events.changed.connect(self._changed)
        self.channels.changed.connect(self._relabel)
        self._progressed.connect(
            lambda done, total: self.total.setText(f"Reading file {done + 1} of {total}…")
        )

    @property
    def working(self) -> bool:
        return self._storing.busy

    def _build(self) -> None:
        self.open_file = button(
            "Choose a file…", self._choose_file, "A recording, a list or a table", key="Ctrl+O"
        )
        self.open_folder = button(
            "Choose a folder…",
            lambda: dialogs.choose_folder(self, "Import", self.open),
            "Recordings, or a BIDS data set",
        )
        self.name, self.total = (
            label("Nothing is stored until you press Import.", "muted"),
            label(kind="heading"),
        )
        self.go = button("Import", self._import, "Store these subjects", key="Ctrl+Return", kind="primary")
        self.go.setEnabled(False)
        self.protocol = ProtocolChoice(
            self._store, "Whose classes the trials get. The signals serve others too."
        )
        self.subject = line("From the file's name", "The id of the person, for a single recording")
        self.whole = Choice("One class for a whole recording that has no events", [_FROM_EVENTS])
        self.unit = Choice("For a file that gives no unit, or a wrong one", _UNITS)
        caps = [(montage.description, name) for name, montage in STANDARD_MONTAGES.items()]
        self.cap = Choice("Label all channels as a standard cap has them", [("Label by cap…", None), *caps])
        self.cap.setMinimumContentsLength(13)
        self.stream = line("Only if the file has several", "The name of the stream to take")
        self.source = Choice("The stream, channel or column that holds the classes")
        self.source.setMinimumContentsLength(12)
        self.source.hide()
        self.events = MappingTable(["Event", "Count", "Class"], "No events are needed.", "Not a trial")
        self.channels = MappingTable(["Channel", "Taken as", "Electrode"], "No channels.", "As labelled")
        self.plot, self.banner = ExcerptPlot(), Banner()
        self.files = Table(
            ["File", "Subject", "Trials", "Left out"], "The counts appear here.", stretch=(2, 3)
        )
        self.files.set_row_height(None)
        form = Form(
            ("Protocol", self.protocol, self.protocol.open),
            ("Subject", self.subject),
            ("Classes", self.whole),
            ("Unit", self.unit),
            ("Stream", self.stream),
        )
        upper = row(
            (Card("How to read it", form, None), 1),
            (Card("Signal and events", (self.plot, 1)), 2),
            spacing=10,
        )
        lower = row(
            (Card("Events", self.events, tools=[self.source]), 4),
            (Card("Channels", self.channels, tools=[self.cap]), 4),
            (Card("Trials", self.files), 5),
            spacing=10,
        )
        header = row(self.open_file, self.open_folder, (self.name, 1), self.total, self.go)
        fill(self, column(header, self.banner, (upper, 1), (lower, 1)))
        self.first_field = self.open_file

    def _choose_file(self) -> None:
        kinds = " ".join(f"*{suffix}" for suffix in [*READERS, ".mat"])
        dialogs.choose_file(self, "Import", f"Recordings, lists and tables ({kinds})", self.open)

    def open(self, path: Path) -> None:
        self._path = path
        self.name.setText(path.name)
        self.subject.clear()
        self._electrodes = self._recalled("channels")
        self._look_again(is_new=True)

    def _recalled(self, what: str) -> dict[str, str]:
        return dict(json.loads(self._settings.value(f"import_{what}", "{}", str)))

    def _options(self, look: FirstLook | None) -> ReadOptions:
        cap = STANDARD_MONTAGES.get(self.cap.currentData(), Montage("", {}))
        own = {
            name: to for name, to in self._electrodes.items() if look and name in look.file_labels.values()
        }
        montage = Montage("of this page", {**cap.by_label, **own}, cap.in_order) if own or cap.name else None
        source = self.source.currentData() if look and look.event_counts else None
        return ReadOptions(
            self.unit.currentData(), montage, tuple(filter(None, [self.stream.text().strip()])), source
        )

    def _look_again(self, is_new: bool = False) -> None:
        """A new file is looked at twice: once for its own labels, and again under those that were given before."""
        from vrst_app.store.importing.first_look import first_look, fitting_protocol

        if (path := self._path) is None:
            return
        self.stream.setModified(False)
        options, known = self._options(None if is_new else self._look), self._recalled("events")
        candidates = [self._settings.value("import_protocol", "", str), ANY_HEADSET]
        candidates += [value for _, value in self.protocol.options()]

        def work() -> tuple[FirstLook, str | None]:
            look = first_look(path, options)
            return look, fitting_protocol(look, candidates, known) if is_new or not self._look else None

        def seen(found: tuple[FirstLook, str | None]) -> None:
            self._look = found[0]
            if is_new and self._options(found[0]).montage != options.montage:
                self._look_again()
            else:
                self._show_look(found[0])
            if found[1]:
                self.protocol.take(found[1])

        self._withdraw("Reading…")
        self._look = None if is_new else self._look
        self._looking.run(work, seen, self._refuse)

    def _relabel(self, name: str, electrode: str) -> None:
        self._electrodes = {k: v for k, v in (self._electrodes | {name: electrode}).items() if v}
        self._look_again()

    def _show_look(self, look: FirstLook) -> None:
        self.plot.show_excerpt(look.signals, look.events, "This file holds features, and no signals.")
        roles = {c.label: c.role for signal in look.signals for c in signal.channels}
        notes = {
            own: "not used" if roles[now] == "other" else roles[now].upper()
            for now, own in look.file_labels.items()
        }
        self.channels.show_names(
            notes, _ELECTRODES, {own: now for now, own in look.file_labels.items() if own != now}
        )
        self.source.offer((name, name) for name in look.event_counts)
        self.source.setVisible(len(look.event_counts) > 1)
        self._show_events()

    def _show_events(self) -> None:
        from vrst_app.store.importing.first_look import event_classes

        if (look := self._look) is None:
            return
        try:
            protocol = self._protocol = load_protocol(self.protocol.currentData())
        except InputError as error:
            self._refuse(str(error))
            return
        counts = look.event_counts.get(self.source.currentData())
        notes = {text: str(count) for text, count in counts.most_common(_MOST_EVENTS)} if counts else {}
        known = self._recalled("events") | self.events.meanings()
        self.events.show_names(
            dict(sorted(notes.items())), protocol.classes, event_classes(look, protocol, known)
        )
        self.whole.offer(
            [
                _FROM_EVENTS,
                *((f"All of it is {name}", name) for name in protocol.classes),
            ]
        )
        tab_in_reading_order(self)
        self._changed()

    def _changed(self) -> None:
        if self._look:
            self._withdraw("Counting…")
            self._waiting.start(250)

    def _withdraw(self, doing: str) -> None:
        self._waiting.stop()
        self._counting.cancel()
        self._counting.forget()
        self.go.setEnabled(False)
        self.total.setText(doing)

    def _request(self, read: Callable[..., Imported]) -> Callable[[threading.Event], Imported]:
        """Return the work of previewing or importing, with the page's choices as they are now."""
        protocol = self._protocol
        if protocol:
            others = {text: name for text, name in protocol.events.items() if text not in self.events.choices}
            protocol = protocol.model_copy(update={"events": others | self.events.meanings()})
        request = self._path, protocol, self._options(self._look)
        more: dict[str, Any] = {
            "subject": self.subject.text().strip() or None,
            "label": self.whole.currentData(),
        }

        def work(cancelled: threading.Event) -> Imported:
            def progress(done: int, total: int) -> None:
                if cancelled.is_set():
                    raise InputError("the import was cancelled")
                self._progressed.emit(done, total)

            return read(*request, **more, progress=progress)

        return work

    def _count(self) -> None:
        from vrst_app.store.importing.subjects import preview_subjects

        if self.events.choices and not self.events.meanings() and not self.whole.currentData():
            self._withdraw("")
            self.files.show_rows([])
            self.banner.say("info", "", "Under Events, choose the class that each kind of trial belongs to.")
        elif not self._looking.busy:
            self._counting.run_until_cancelled(self._request(preview_subjects), self._counted, self._refuse)

    def _counted(self, found: Imported) -> None:
        self.files.show_rows(
            [[f.file, f.subject, f.counts_text(), "; ".join(f.left_out)] for f in found.files]
        )
        trials = sum(len(subject.y) for subject in found.subjects)
        self.total.setText(f"{counted(trials, 'trial')} of {counted(len(found.subjects), 'subject')}")
        self.banner.hide()
        if found.warnings:
            self.banner.say("warning", "", "\n".join(found.warnings))
        self.go.setEnabled(not self.working)

    def _refuse(self, text: str) -> None:
        self._withdraw("")
        self.files.show_rows([])
        for flag, field in _FIELD_FOR_FLAG.items():
            text = re.sub(
                rf"(on the Rig page, or )?(for a file )?(with )?{flag}( \w+(?=\.))?", f"under {field}", text
            )
        self.banner.say("blocked", "", sentence(text))

    def _import(self) -> None:
        from vrst_app.store.importing.subjects import import_subjects

        events = self._recalled("events") | dict.fromkeys(self.events.choices, "") | self.events.meanings()
        for what, mapping in (("events", events), ("channels", self._electrodes)):
            self._settings.setValue(f"import_{what}", json.dumps(mapping))
        self._settings.setValue("import_protocol", self.protocol.currentData())
        self._withdraw("Importing…")
        work = self._request(lambda *request, **more: import_subjects(self._store, *request, **more))
        self._storing.run_until_cancelled(work, self._imported, self._refuse)

    def _imported(self, found: Imported) -> None:
        from vrst_app.store.database.batches import additions_text

        self.total.clear()
        self.banner.say(
            "warning" if found.warnings else "ok",
            "Imported",
            "\n".join([additions_text(found.additions), *found.warnings]),
        )
