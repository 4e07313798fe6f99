"""From raw time stamps to evenly timed, unbroken stretches. Jitter is smoothed; a hole stays a hole."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Literal

import numpy as np

from vrst_app.aliases import with_released_names
from vrst_app.signals.recording import Signal

MAX_JITTER = 0.25  # seconds; stamps that stray further are a break, however the others behave
_MIN_HOLE = 0.025  # seconds
_MAX_RATE_ERROR = 0.03
_USUAL_RATE_ERROR = 0.002
_ROUNDING = 1e-6  # seconds; a sample this near a limit falls on the same side of it on every clock

Cause = Literal[
    "gap",
    "not finite",
    "flat",
    "amplitude",
    "too near the start",
    "too near the end",
    "marked as bad",
    "join",
]
_LEAST_BURST = 0.1  # seconds of signal; shorter bursts are smoothed as jitter


class EpochRejected(Exception):
    """The epoch cannot be used. ``cause`` is for counting, and ``reason`` for the operator."""

    def __init__(self, cause: Cause, detail: str, channel: str = "") -> None:
        super().__init__(cause, detail, channel)
        self.cause = cause
        self.detail = detail
        self.channel = channel  # the label of the one that is to blame, if one is
        self.reason = f"{cause}: {detail}"

    def __str__(self) -> str:
        return self.reason


@with_released_names
@dataclass(frozen=True)
class Segment:
    """An epoch, and as much of the time before it as is there and unbroken."""

    data: np.ndarray  # (n_channels, n_samples)
    rate: float  # as declared
    start: float  # of the first sample, in seconds from the onset
    step: float  # between samples, as measured
    limits: tuple[float, float]  # of the epoch, in seconds from the onset
    role: str = ""  # of the first channel

    @property
    def times(self) -> np.ndarray:
        return self.start + self.step * np.arange(self.data.shape[1])

    @property
    def epoch(self) -> np.ndarray:
        """The epoch's own samples: equally many, wherever between two samples the onset fell."""
        length = max(1, round((self.limits[1] - self.limits[0]) * self.rate))
        spare = self.data.shape[1] - length
        if spare < 0:
            return np.pad(self.data, ((0, 0), (0, -spare)), mode="edge")
        first = min(max(ceil((self.limits[0] - self.start - _ROUNDING) / self.step), 0), spare)
        return self.data[:, first : first + length]

    def sampled_like(self, other: "Segment") -> np.ndarray:
        """These channels at the times of another stream's samples."""
        if self.rate != other.rate:
            return np.array([np.interp(other.times, self.times, row) for row in self.data])
        # Interpolating would damp the upper bands.
        nearest = np.rint((other.times - self.start) / self.step).astype(int)
        return self.data.take(nearest, axis=1, mode="clip")


def window(times: np.ndarray, start: float, stop: float, step: float) -> slice:
    """The run of samples from ``start`` to before ``stop``. It ends once a stamp is within a step of ``stop``.

    Jittery stamps are not sorted, but this run is known as soon as its last sample is, whatever comes later.
    """
    low, high = np.searchsorted(times, (start - MAX_JITTER, stop + MAX_JITTER))
    if low >= high and len(times) and times[-1] < times[0]:  # the clock was reset, which misleads the search
        near = np.flatnonzero((times >= start) & (times < stop))
        low, high = (near[0], near[-1] + 1) if len(near) else (low, high)
    late = low + np.flatnonzero(times[low:high] >= stop - step)
    high = late[0] + (times[late[0]] < stop) if len(late) else high
    early = np.flatnonzero(times[low:high] < start)
    return slice(int(low + early[-1] + 1 if len(early) else low), int(high))


def slack(times: np.ndarray, rate: float) -> float:
    """How far a stamp may stray, in seconds. Jitter makes up the time it loses; a hole never does."""
    lateness = times - np.arange(len(times)) / rate
    made_up = float((np.maximum.accumulate(lateness) - lateness).max(initial=0.0))
    return min(2 * made_up, MAX_JITTER) + max(1.5 / rate, _MIN_HOLE)


def breaks(times: np.ndarray, rate: float, allowed: float) -> np.ndarray:
    """The index of the first sample after each hole or step back of the clock."""
    return np.flatnonzero(~(np.abs(times[1:] - times[:-1] - 1 / rate) <= allowed)) + 1


def fit_clock(times: np.ndarray, rate: float) -> tuple[float, float]:
    """The first sample's time and the step, for unbroken samples. Noisy stamps lean on the declared rate."""
    if len(times) < 3:
        return float(times[0]), 1 / rate
    count = len(times)
    steps = np.arange((1 - count) / 2, count / 2)
    lateness = times - times[0] - steps / rate
    middle, spread = float(lateness.sum()) / count, count * (count**2 - 1) / 12
    lateness -= middle
    drift = float(steps @ lateness) / spread
    # Stamps err a batch at a time, so they count as about 20 independent ones a second.
    lateness -= drift * steps
    noise = float(lateness @ lateness) / count * max(rate / 20, 1.0) / spread
    usual = (_USUAL_RATE_ERROR / rate) ** 2 + max(drift**2 - 9 * noise, 0.0)
    step = 1 / rate + drift * usual / (usual + noise)
    return float(times[0] + middle + steps[0] * step), step


def evenly_timed(times: np.ndarray, rate: float) -> np.ndarray:
    """Stamps without their jitter, and with their gaps."""
    parts = np.split(times, breaks(times, rate, slack(times[:2000], rate)))
    clocks = [fit_clock(part, rate) for part in parts]
    return np.concatenate(
        [first + step * np.arange(len(part)) for (first, step), part in zip(clocks, parts, strict=True)]
    )


def burst_lengths(times: np.ndarray, rate: float) -> np.ndarray:
    """Return the lengths of the runs of samples that were stamped at nearly one moment."""
    ends = np.flatnonzero(np.abs(np.diff(times)) > max(0.5 / rate, 0.002))
    return np.diff(np.concatenate([[-1], ends, [len(times) - 1]]))


def comes_in_bursts(times: np.ndarray, rate: float) -> bool:
    """Return whether most samples were stamped as their packet arrived, and not as they were measured."""
    if len(times) < 4 or np.median(np.diff(times)) > 0.25 / rate:
        return False
    lengths = burst_lengths(times, rate)
    return bool(lengths[lengths > max(_LEAST_BURST * rate, 3)].sum() > len(times) / 2)


def spread_bursts(times: np.ndarray, rate: float) -> np.ndarray:
    """Time each burst's samples at the declared rate, back from its last stamp."""
    lengths = burst_lengths(times, rate)
    last = np.repeat(np.cumsum(lengths) - 1, lengths)
    return times[last] - (last - np.arange(len(times))) / rate


def cut(
    signal: Signal, columns: Sequence[int], onset: float, limits: tuple[float, float], look_back: float
) -> Segment:
    """The epoch in these columns, from the samples before its end alone."""
    since, until = onset + limits[0] - look_back - _ROUNDING, onset + limits[1] - _ROUNDING
    run = window(signal.times, since, until, 1 / signal.rate)
    times = signal.times[run] - onset
    if not len(times):
        raise EpochRejected("gap", f"{signal.name} has no sample in the epoch")
    allowed = slack(times, signal.rate)
    if times[-1] < limits[1] - allowed:
        raise EpochRejected("too near the end", f"{signal.name} stops {limits[1] - times[-1]:.2f} s early")
    first = int(breaks(times, signal.rate, allowed).max(initial=0))
    if first and (times[first] > limits[0] + allowed or times[first - 1] > limits[0] + allowed):
        lost = times[first] - times[first - 1]
        raise EpochRejected("gap", f"the stamps of {signal.name} jump by {lost:.2f} s")
    if times[first] > limits[0] + allowed:
        raise EpochRejected("too near the start", f"{signal.name} starts {times[0] - limits[0]:.2f} s late")
    elapsed, due = times[-1] - times[first], (len(times) - first - 1) / signal.rate
    if abs(elapsed - due) > allowed + _MAX_RATE_ERROR * due:
        raise EpochRejected("gap", f"{signal.name} gave {due:.2f} s of samples in {elapsed:.2f} s")

    start, step = fit_clock(times[first:], signal.rate)
    data = np.ascontiguousarray(signal.data[run.start + first : run.stop, list(columns)].T, dtype=float)
    finite = np.isfinite(data)
    if not finite.all():
        last = int(np.flatnonzero(~finite.all(axis=0))[-1])
        if start + last * step >= limits[0] - _ROUNDING or last + 1 == data.shape[1]:
            label = signal.channels[columns[int(np.argmin(finite[:, last]))]].label
            raise EpochRejected("not finite", f"{label} holds NaN or infinity", label)
        data, start = data[:, last + 1 :], start + (last + 1) * step
    return Segment(data, signal.rate, start, step, limits, signal.channels[columns[0]].role)
