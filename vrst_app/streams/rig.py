"""A rig: the streams, channels and screen that the operator has confirmed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from vrst_app.errors import InputError
from vrst_app.protocol.section import Section
from vrst_app.protocol.yaml_file import read_section, write_section
from vrst_app.signals.quality import SENSORS
from vrst_app.signals.recording import Signal
from vrst_app.signals.sensors.rig_stream import RigChannel, RigStream

__all__ = ["Device", "Rig", "RigChannel", "RigStream", "Screen", "TriggerBox", "read_rig", "write_rig"]

RIG_VERSION = 2  # version 1 has fewer keys, and reads as it is


class Screen(Section):
    index: int = Field(default=0, ge=0, le=15)
    width_cm: float = Field(default=53.0, gt=0, le=2000)
    distance_cm: float = Field(default=60.0, gt=0, le=2000)
    pixels: tuple[int, int] | None = None
    fullscreen: bool = True
    position: tuple[int, int] | None = None  # of its top left corner on the desktop; it overrides the index
    stereo: bool = False  # a head-mounted display: the left half is the left eye's picture
    eye_distance_cm: float = Field(default=6.3, ge=3, le=10)

    def size_warning(self, found: tuple[int, int]) -> str:
        """Return a warning if the screen is not of the size that the rig says, or else an empty text."""
        saved = self.pixels or found
        # A desktop that is scaled reports its size a pixel or two out, which is no change.
        if all(abs(before - now) <= 2 for before, now in zip(saved, found, strict=True)):
            return ""
        return "The stimulus screen is {}x{}, and the rig says {}x{}.".format(*found, *saved)

    def index_among(self, positions: Sequence[tuple[int, int]], *, primary_first: bool = False) -> int:
        """Return which of the screens at these places is meant. Libraries list a PC's screens in other orders.

        A rig without a position counts them as the panel does, which on Windows is from the one at (0, 0).
        """
        if self.position in positions:
            return positions.index(self.position)
        if self.index >= len(positions):  # PsychoPy would take the first in silence
            problem = (
                f"the rig's stimulus screen is number {self.index + 1}, and this PC has {len(positions)}"
            )
            raise InputError(problem, hint="Connect it, or choose another on the Rig page.")
        return sorted(range(len(positions)), key=lambda at: primary_first and positions[at] != (0, 0))[
            self.index
        ]


class TriggerBox(Section):
    """A serial port that takes one byte for each marker."""

    port: str = Field(min_length=1)
    baud: int = Field(default=115_200, ge=50, le=10_000_000)
    pulse_seconds: float = Field(default=0.01, ge=0.001, le=0.1)


class Device(Section):
    """A headset that VRST reads itself, through BrainFlow. The other fields are those that its board needs."""

    board: str = Field(min_length=1)
    serial_port: str = ""
    mac_address: str = ""
    serial_number: str = ""
    ip_address: str = ""
    ip_port: int = Field(default=0, ge=0, le=65535)
    other_info: str = ""
    file: str = ""  # for the board playback-file
    master_board: str = ""  # the board that recorded that file


class Rig(Section):
    version: int = Field(default=RIG_VERSION, ge=1, le=RIG_VERSION)
    name: str = Field(min_length=1, max_length=60)
    streams: tuple[RigStream, ...] = ()
    screen: Screen = Screen()
    display_delay: float = Field(default=0.0, ge=0, le=1)  # seconds from the flip to the light
    photodiode_patch: bool = False
    mains: float | None = Field(default=None, ge=10, le=100)  # in Hz; None if it is not known
    reference: str = ""
    trigger_box: TriggerBox | None = None
    devices: tuple[Device, ...] = ()  # started with each session, unless they are running

    @field_validator("version")
    @classmethod
    def _as_written_today(cls, version: int) -> int:
        return RIG_VERSION

    @model_validator(mode="after")
    def _all_or_no_members(self) -> Self:
        if self.members and any(stream.channels and not stream.member for stream in self.streams):
            raise ValueError("some streams name a member and some do not. In a group, name one for each")
        return self

    @property
    def members(self) -> list[str]:
        return list(dict.fromkeys(stream.member for stream in self.streams if stream.member))

    def empty_signals(self) -> list[Signal]:
        """Enough to check a protocol or a profile against."""
        return [
            s.signal(np.empty(0), np.empty((0, len(s.channels))))
            for s in self.streams
            if s.channels and s.rate
        ]

    def irregular_streams(self) -> list[str]:
        """Return a sentence on each stream whose sensors cannot be used, because it declares no rate."""
        return [
            f"The stream {stream.name} declares a rate of 0, as markers do, so its {', '.join(roles)} cannot be "
            "used. Make its program declare its true rate."
            for stream in self.streams
            if not stream.rate
            and (roles := sorted({c.role.upper() for c in stream.channels if c.role in SENSORS}))
        ]


def read_rig(path: Path) -> Rig:
    return read_section(path, Rig, version=RIG_VERSION)


def write_rig(rig: Rig, path: Path) -> None:
    write_section(rig, path)
