"""This PC's screens as Qt sees them."""

from __future__ import annotations

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QWidget

from vrst_app.errors import InputError
from vrst_app.panel.common.widgets import label
from vrst_app.session.messages import PANEL_KEY
from vrst_app.streams.preflight import Check
from vrst_app.streams.rig import Screen


def screen_sizes() -> list[tuple[int, int]]:
    """In real pixels."""
    sizes = [screen.size() * screen.devicePixelRatio() for screen in QGuiApplication.screens()]
    return [(size.width(), size.height()) for size in sizes]


def screen_positions() -> list[tuple[int, int]]:
    """Of each top left corner on the desktop, which Qt does not scale."""
    return [(screen.geometry().x(), screen.geometry().y()) for screen in QGuiApplication.screens()]


def identify(parent: QWidget, index: int) -> None:
    """Show for a moment which screen this is."""
    for screen in QGuiApplication.screens()[index : index + 1]:
        sign = label("The task will be shown on this screen.", "title")
        sign.setParent(parent, Qt.WindowType.ToolTip)
        sign.setMargin(40)
        sign.adjustSize()
        sign.move(screen.geometry().center() - sign.rect().center())
        sign.show()
        QTimer.singleShot(2500, sign.deleteLater)


def check_screen(screen: Screen) -> Check:
    sizes = screen_sizes()
    try:
        index = screen.index_among(screen_positions())
    except InputError as error:
        return Check("Screen", "blocked", str(error))
    if warning := screen.size_warning(sizes[index]):
        return Check("Screen", "warning", warning)
    text = "Screen {} of {}, {}×{}.".format(index + 1, len(sizes), *sizes[index])
    if len(sizes) == 1 and screen.fullscreen:
        text += f" The task will cover this panel: press {PANEL_KEY.upper()} to pause it and come back here."
    return Check("Screen", "ok", text)
