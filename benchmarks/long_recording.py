"""Importing a two-hour EDF of 64 channels, beside MNE loading and epoching it. Each runs in a new process."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from pathlib import Path

import edfio
import numpy as np
from _shared import report, scratch

from vrst_app.signals.sensors.montages import STANDARD_MONTAGES

RATE, SECONDS, TRIALS = 500, 7200, 120
MNE = """
import sys, mne
raw = mne.io.read_raw_edf(sys.argv[1], preload=True)
mne.Epochs(raw, *mne.events_from_annotations(raw), tmin=-1, tmax=2, baseline=None, preload=True)
"""


def write_edf(path: Path) -> None:
    rng = np.random.default_rng(0)
    signals = [
        edfio.EdfSignal(rng.normal(0, 10, RATE * SECONDS), RATE, label=label, physical_dimension="uV")
        for label in STANDARD_MONTAGES["biosemi64"].by_label.values()
    ]
    notes = [edfio.EdfAnnotation(10 + at * 59, None, ("low", "high")[at % 2]) for at in range(TRIALS)]
    edfio.Edf(signals, annotations=notes).write(path)


def seconds_and_megabytes(*words: object) -> tuple[float, float]:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def main() -> None:
    with scratch() as folder:
        path = folder / "P01.edf"
        # In another process, since a child's peak of memory starts from its parent's.
        subprocess.run([sys.executable, __file__, path], check=True)
        words = "-m", "vrst_app", "import", path, "--protocol", "stroop-any", "--store"
        # They take turns, so that a busy spell of the machine slows both.
        turns = [
            (seconds_and_megabytes(*words, folder / str(at)), seconds_and_megabytes("-c", MNE, path))
            for at in range(5)
        ]
    ours, theirs = np.median(turns, axis=0)
    ratios = ours / theirs
    measured = f"{ours[0]:.1f} s and {ours[1]:.0f} MB, {ratios[0]:.2f} and {ratios[1]:.2f} of MNE's"
    report(f"{TRIALS} trials with the covariance of all channels", measured, "at most 1", ratios.max() <= 1)


if __name__ == "__main__":
    write_edf(Path(sys.argv[1])) if sys.argv[1:] else main()
