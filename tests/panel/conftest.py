import os
from pathlib import Path

import pytest
from PyQt5.QtCore import QSettings, Qt
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from vrst_app.panel.common import dialogs
from vrst_app.panel.common.theme import dress
from vrst_app.panel.window import Window


@pytest.fixture(scope="session")
def qapp_args(display):
    return ["vrst"]


def missed_by_tab(window):
    """The controls that one round of Tab does not reach."""
    before, reached = window.focusWidget(), []
    while window.focusNextChild() and window.focusWidget() not in reached:
        reached.append(window.focusWidget())
    if before:
        before.setFocus()
    return [
        each
        for each in window.findChildren(QWidget)
        if each.window() is window
        and each.isVisible()
        and each.isEnabled()
        and each.focusPolicy() & Qt.TabFocus
        and not each.focusProxy()
        and each not in reached
    ]


class Operator:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self.opened = []  # the files that were handed to the browser

    def wait(self, condition):
        try:
            self.qtbot.waitUntil(
                lambda: bool(condition()), timeout=int(os.environ.get("VRST_PATIENCE", 150)) * 1000
            )
        except Exception:
            self.look("stuck")
            raise

    def click(self, widget):
        self.wait(lambda: widget.isVisible() and widget.isEnabled())
        self.qtbot.mouseClick(widget, Qt.LeftButton)

    def type(self, field, text):
        field.selectAll()
        self.qtbot.keyClicks(field, text)

    def tab(self, bar, title):
        index = next(index for index in range(bar.count()) if bar.tabText(index).startswith(title))
        self.wait(lambda: bar.isTabEnabled(index))
        self.qtbot.mouseClick(bar, Qt.LeftButton, pos=bar.tabRect(index).center())

    def page(self, title):
        self.tab(self.window.tabs, title)
        return self.window.pages.currentWidget()

    def pick(self, table, text):
        self.wait(lambda: table.findItems(text, Qt.MatchExactly))
        place = table.visualItemRect(table.findItems(text, Qt.MatchExactly)[0]).center()
        self.qtbot.mouseClick(table.viewport(), Qt.LeftButton, pos=place)

    def choose(self, choice, text):
        self.wait(lambda: choice.findText(text) >= 0)
        choice.setCurrentIndex(choice.findText(text))

    def dialog(self, kind=dialogs.Dialog):
        self.wait(lambda: any(each.isVisible() for each in self.window.findChildren(kind)))
        return next(each for each in self.window.findChildren(kind) if each.isVisible())

    def file(self, path):
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def type_and_confirm(self, text):
        dialog = self.dialog()
        self.qtbot.keyClicks(dialog.findChild(QLineEdit), text)
        self.click(dialog.confirm)

    def open_protocol(self, path):
        self.click(self.window.session_page.open_protocol)
        self.file(path)

    def pass_preflight(self):
        preflight = self.window.preflight_page
        self.wait(
            lambda: preflight.isVisible() and (preflight.override.isVisible() or preflight.start.isEnabled())
        )
        preflight.override.setChecked(True)
        self.click(preflight.start)

    def finish(self):
        self.wait(lambda: self.window.run_page.result and self.window.link is None)
        return self.window.run_page.result

    def look(self, name, widget=None):
        """VRST_SCREENSHOTS names a folder for pictures of each step."""
        if folder := os.environ.get("VRST_SCREENSHOTS"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            self.qtbot.wait(700)
            (widget or self.window).grab().save(f"{folder}/{name}.png")
        assert self.window.minimumSizeHint().width() <= 1366 and self.window.minimumSizeHint().height() <= 700
        assert [(type(each).__name__, each.toolTip()) for each in missed_by_tab(widget or self.window)] == []


@pytest.fixture
def operator(qtbot, qapp, store, tmp_path, monkeypatch):
    dress(qapp)
    window = Window(store, False, QSettings(str(tmp_path / "panel.ini"), QSettings.IniFormat))
    window.show()
    operator = Operator(qtbot, window)
    monkeypatch.setattr(
        QDesktopServices, "openUrl", lambda url: operator.opened.append(url.toLocalFile()) or True
    )
    yield operator
    if window.link:
        window.link.process.kill()
        window.link = None
    # A dialog that is left open would be modal in the next test too.
    for dialog in window.findChildren(QDialog):
        dialog.reject()
    window.close()
    assert qapp.activeModalWidget() is None
