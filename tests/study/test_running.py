import subprocess
import sys
import threading

import pytest
from distributed import LocalCluster
from support import people, write_table

from vrst_app.errors import InputError
from vrst_app.study import cluster, job
from vrst_app.study.catalogue import STUDIES, Cancelled, run_study
from vrst_app.study.runner import run_tasks
from vrst_app.study.sources import load_data

LOCAL = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "table.csv", people(4, trials=12))


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_tells_its_progress_and_gives_a_report(name, table, tmp_path):
    seen = []
    options = STUDIES[name].quick
    outcome = run_study(
        name,
        tmp_path / "out",
        table=table,
        options=options,
        workers=1,
        progress=lambda *step: seen.append(step),
    )
    assert outcome.report.is_file() and outcome.summary and outcome.conclusion and outcome.warning is None
    assert any(0 < done == total for _, done, total in seen)


def test_a_column_of_remarks_is_left_out_and_named_but_a_mistyped_number_is_refused(tmp_path):
    path = tmp_path / "remarks.csv"
    path.write_text("subject,label,alpha,Remarks\nP1,low,0.5,checked\nP1,high,1.5,\n")
    data = load_data(path, None, tmp_path / "store")
    assert (data.features, data.subjects[0].X.tolist()) == (["alpha"], [[0.5], [1.5]])
    assert data.warnings == ["The column 'Remarks' holds text, and is left out."]
    path.write_text(path.read_text().replace("1.5", "l.5"))
    with pytest.raises(InputError, match="row 3, column alpha"):
        load_data(path, None, tmp_path / "store")


def test_a_cancelled_study_goes_on_from_what_it_had(table, tmp_path):
    cancel, seen = threading.Event(), []

    def stop_at_two(stage, done, total):
        if done == 2:
            cancel.set()

    with pytest.raises(Cancelled):
        run_study("plan", tmp_path / "out", table=table, workers=1, progress=stop_at_two, cancel=cancel)
    assert not (tmp_path / "out" / "report.html").exists()
    run_study("plan", tmp_path / "out", table=table, workers=1, progress=lambda *step: seen.append(step))
    assert next(done for _, done, total in seen if total) >= 2


def test_kept_results_serve_only_the_code_that_made_them(tmp_path, monkeypatch):
    def run():
        return run_tasks(pow, [2], shared=3, out=tmp_path)

    assert run() == [9]
    (kept,) = (tmp_path / "progress").iterdir()
    kept.write_text("10")
    assert run() == [10]
    monkeypatch.setattr(job, "source_hash", lambda *packages: "changed")
    assert run() == [9]


def test_a_scripts_changed_function_is_run_again(tmp_path):
    assert run_tasks(lambda shared, task: task + 1, [2], shared=0, out=tmp_path) == [3]
    assert run_tasks(lambda shared, task: task + 2, [2], shared=0, out=tmp_path) == [4]


def test_a_cluster_with_other_code_is_refused(tmp_path):
    with LocalCluster(n_workers=1, **LOCAL) as local:
        with local.get_client() as client:
            client.run(exec, "import vrst_app.study.job as job; job.source_hash = lambda *packages: 'other'")
        with pytest.raises(InputError, match=r"the worker .* has another version"):
            run_tasks(pow, [2], shared=3, out=tmp_path, scheduler=local.scheduler_address)


def test_a_cluster_without_a_worker_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
    with LocalCluster(n_workers=0, **LOCAL) as local, pytest.raises(InputError, match="no worker"):
        run_tasks(pow, [2], shared=3, out=tmp_path, scheduler=local.scheduler_address)


SCHEDULER = """
import sys
from distributed import LocalCluster
if sys.argv[1] == "bare":
    sys.modules["vrst_app"] = None
with LocalCluster(n_workers=0, **{options}) as local:
    print(local.scheduler_address, flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize(
    ("kind", "message"), [("bare", "lacks this PC's VRST"), ("killed", "stopped answering")]
)
def test_a_scheduler_that_cannot_serve_gives_one_message(kind, message, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3.0)
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 60.0)
    command = [sys.executable, "-c", SCHEDULER.format(options=LOCAL), kind]
    check = cluster._require_same_code
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as scheduler:

        def check_then_kill(*arguments):
            check(*arguments)
            threading.Timer(0.5, scheduler.kill).start()

        monkeypatch.setattr(cluster, "_require_same_code", check_then_kill)
        try:
            with pytest.raises(InputError, match=message):
                run_tasks(pow, [2], shared=3, out=tmp_path, scheduler=scheduler.stdout.readline().strip())
        finally:
            scheduler.kill()
