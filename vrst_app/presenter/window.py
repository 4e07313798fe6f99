"""Opens PsychoPy's window on the rig's screen."""

from __future__ import annotations

import sys
from typing import Any

import pyglet
from psychopy import monitors, visual

from vrst_app.streams.rig import Screen

BACKGROUND = "#16191d"
WINDOWED = (800, 450)
_NO_TOUCH_GESTURES = 0x10019  # press-and-hold, flicks, and the ripples round a tap


def screen_count() -> int:
    return len(pyglet.canvas.get_display().get_screens())


def open_window(screen: Screen, warnings: list[str]) -> Any:
    screens = pyglet.canvas.get_display().get_screens()
    index = screen.index_among([(each.x, each.y) for each in screens], primary_first=sys.platform == "win32")
    found = screens[index].width, screens[index].height
    if warning := screen.size_warning(found):
        warnings.append(warning)
    monitor = monitors.Monitor("vrst", width=screen.width_cm, distance=screen.distance_cm, autoLog=False)
    monitor.setSizePix(found)
    size = found if screen.fullscreen else WINDOWED
    window = visual.Window(
        size,
        screen=index,
        pos=None
        if screen.fullscreen
        else (0, max(found[1] - size[1] - 60, 0)),  # clear of the panel's results
        fullscr=screen.fullscreen,
        allowGUI=not screen.fullscreen,
        monitor=monitor,
        units="height",
        color=BACKGROUND,
        checkTiming=False,
        autoLog=False,
        title="VRST participant",
    )
    window.mouseVisible = not screen.fullscreen
    if sys.platform == "win32":
        import ctypes

        # Windows would otherwise hold a touch back until the finger lifts.
        handle, flags = ctypes.c_void_p(window.winHandle._hwnd), ctypes.c_void_p(_NO_TOUCH_GESTURES)
        ctypes.windll.user32.SetPropW(handle, "MicrosoftTabletPenServiceProperty", flags)
    return window
