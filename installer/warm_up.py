"""Compiles what a first session imports, so that no participant waits for that. Run by the installed Python.

Compiling every file of every package would take several times as long, mostly for files that are never used.
"""

import compileall
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

IMPORTS = (
    "import scipy.signal, scipy.stats, sklearn.discriminant_analysis, pylsl, vrst_app.session.loop",
    "import matplotlib.figure, pandas, openpyxl, PIL.Image, vrst_app.panel.window",
)


def start_importing(line: str) -> subprocess.Popen[bytes]:
    # Without -E, PYTHONDONTWRITEBYTECODE would keep nothing of this, and every start would compile anew.
    return subprocess.Popen([sys.executable, "-E", "-c", line])


if __name__ == "__main__":
    running = [start_importing(line) for line in IMPORTS]
    compileall.compile_dir(Path(__file__).parent.parent / "vrst_app", quiet=1)
    for package in ("psychopy", "pyglet"):  # importing their windows would need a screen
        unused = re.compile(r"[/\\](demos|experiment|iohub|tests)[/\\]")
        compileall.compile_dir(Path(sysconfig.get_path("purelib"), package), rx=unused, quiet=2)
    for process in running:
        process.wait()
