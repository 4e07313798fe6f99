import configparser
import json
import os
import runpy
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

SHIPPED = ("vrst_app", "assets", "protocols", "stimuli")


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_from_outside_the_checkout(source, tmp_path, display):
    copy, target, pip = tmp_path / "copy", tmp_path / "site", [sys.executable, "-m", "pip"]
    for folder in SHIPPED:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    files = [path.relative_to(copy).as_posix() for folder in SHIPPED for path in (copy / folder).rglob("*.*")]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, copy)
        (package,) = tmp_path.glob("*.whl")
        with zipfile.ZipFile(package) as wheel:
            assert {f"vrst_app/{name.removeprefix('vrst_app/')}" for name in files} <= set(wheel.namelist())
    else:
        for words in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m all"):
            run("git", *words.split(), cwd=copy)
        package = f"git+{copy.as_uri()}"
    run(*pip, "install", "--no-deps", "--target", target, package)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}
    assert str(target) in run(
        sys.executable, "-c", "import vrst_app.stimuli as s; print(s.__file__)", **outside
    )
    windows = [] if source == "wheel" else ["--no-panel", "--no-display"]
    assert json.loads(run(target / "bin" / "vrst", "demo", "--max-trials", 3, "--json", *windows, **outside))[
        "profile"
    ]


@pytest.mark.parametrize("system", ["x86_64-pc-windows-msvc", "aarch64-apple-darwin", "x86_64-apple-darwin"])
def test_the_pinned_set_resolves_with_nothing_to_compile(system, tmp_path):
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    command = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "compile",
        "-",
        "--native-tls",
        "--constraint",
        ROOT / "constraints.txt",
    ]
    command += ["--python-platform", system, "--python-version", "3.11.0", "--only-binary", ":all:"]
    command += ["--no-binary", "esprima", "--no-binary", "pyparallel"]  # both are pure Python
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0", "UV_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        command, input=config["options"]["install_requires"], env=env, capture_output=True, text=True
    )
    if "Failed to fetch" in done.stderr:
        pytest.skip("the package index cannot be reached")
    assert "psychopy==" in done.stdout, done.stderr


def test_an_unsupported_python_hands_over_to_a_supported_one(tmp_path, monkeypatch, capfd):
    monkeypatch.syspath_prepend(ROOT)
    from installer import environment

    if not environment._UV.exists():
        pytest.skip("run.py has not installed this checkout")
    newer = tmp_path / "python3.14"
    monkeypatch.setattr(environment, "_installed_pythons", lambda: iter([str(newer), sys._base_executable]))
    monkeypatch.setattr(environment, "VENV", tmp_path / "with space" / ".venv")
    monkeypatch.setattr(sys, "executable", str(newer))
    environment._make_environment()
    assert (
        environment.VENV / "pyvenv.cfg"
    ).exists() and f"Using {sys._base_executable}" in capfd.readouterr().err


def test_the_warm_up_keeps_what_it_compiles_where_python_is_told_not_to(tmp_path, monkeypatch):
    (tmp_path / "library.py").write_text("")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    start_importing = runpy.run_path(ROOT / "installer" / "warm_up.py")["start_importing"]
    assert start_importing("import library").wait() == 0
    assert list(tmp_path.glob("__pycache__/library.*.pyc"))
