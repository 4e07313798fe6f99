"""The studies by name, and the one function through which the command and the panel run them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vrst_app.errors import InputError, suggest
from vrst_app.study.monitor import Cancelled, Flag, Monitor, Progress

if TYPE_CHECKING:
    from vrst_app.study.sources import StudyData

__all__ = ["STUDIES", "Cancelled", "Outcome", "Study", "run_study"]

Row = dict[str, Any]
_WRITING = "Writing the report"


class Outcome(NamedTuple):
    """What a finished study gives.

    Attributes
    ----------
    report : Path
        The HTML report. Its tables lie beside it as CSV files.
    summary : list of dict
        The rows of the main table.
    warning : str or None
        What must be known before the figures are believed.
    conclusion : str
        The main result in plain words.
    """

    report: Path
    summary: list[Row]
    warning: str | None
    conclusion: str


class Request(NamedTuple):
    """Where a study's subjects come from, and where and how its tasks run."""

    table: Path | None
    protocol: str | None
    store: str | Path | None
    out: Path
    workers: int
    scheduler: str | None
    monitor: Monitor

    def data(self) -> StudyData:
        self.monitor.report("Reading the subjects")
        from vrst_app.study.sources import load_data

        return load_data(self.table, self.protocol, self.store)

    @property
    def execution(self) -> tuple[Path, int, str | None, Monitor]:
        """The last arguments of each study's ``run_study``."""
        return self.out, self.workers, self.scheduler, self.monitor


class Study(NamedTuple):
    title: str
    summary: str
    quick: dict[str, Any]  # options for a short run
    conduct: Callable[..., Outcome]


def run_study(
    name: str,
    out: str | os.PathLike[str],
    *,
    table: str | os.PathLike[str] | None = None,
    protocol: str | None = None,
    store: str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Flag | None = None,
) -> Outcome:
    """Run one study to its report.

    Parameters
    ----------
    name : str
        ``plan``, ``curves``, ``label-free`` or ``group``.
    out : path-like
        The folder for the report, its tables and the finished tasks. A second run goes on from those.
    table : path-like, optional
        A feature table, or with ``protocol`` anything that imports. Without it the store's subjects are used.
    protocol : str, optional
        A protocol's name or path.
    store : path-like, optional
        The store, if it is not the default one.
    options : dict, optional
        The command's flags by name, such as ``{"max_trials": 20, "seed": 1}``. None stands for the default.
    workers : int, optional
        The number of processes on this PC. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to run there instead.
    progress : callable, optional
        Called with the stage in words, the tasks done, and their total, which is 0 if they are not counted.
    cancel : threading.Event, optional
        Once it is set, the workers are ended and ``Cancelled`` is raised.

    Returns
    -------
    Outcome
    """
    from joblib import cpu_count

    if name not in STUDIES:
        raise InputError(f"{name!r} is no study", hint=suggest(name, STUDIES))
    chosen = {key: value for key, value in (options or {}).items() if value is not None}
    workers = cpu_count() if workers is None else workers
    for flag, value, least in (("workers", workers, 1), ("seed", chosen.get("seed", 0), 0)):
        if value < least:
            raise InputError(f"--{flag} is {value}", hint=f"Give {least} or more.")
    file = Path(table) if table else None
    request = Request(file, protocol, store, Path(out), workers, scheduler, Monitor(progress, cancel))
    return STUDIES[name].conduct(request, **chosen)


def _plan(request: Request, **options: Any) -> Outcome:
    from vrst_app.study import plan, plan_report

    data = request.data()
    if data.protocol and request.protocol:
        stop, calibration = data.protocol.stop, data.protocol.calibration
        parts = calibration.method, calibration.classifier, calibration.selector
        method = ":".join(filter(None, parts)).replace(":knn", "")
        own = {"target": stop.target_accuracy, "max_trials": stop.max_trials, "stop_rule": stop.rule}
        options = own | {"method": method} | options
    results = plan.run_study(data.subjects, plan.Settings(**options), *request.execution)
    request.monitor.report(_WRITING)
    report, summary = plan_report.write_results(results, data.name, request.out)
    return Outcome(report, summary, _warning(data, *results.notes), plan_report.conclusion(results))


def _warning(data: StudyData, *notes: str | None) -> str | None:
    return " ".join(filter(None, [*notes, *data.warnings])) or None


def _curves(request: Request, **options: Any) -> Outcome:
    from vrst_app.study import curves, curves_report

    settings = curves.Settings(**options)
    data = request.data()
    results = curves.run_study(data.subjects, settings, *request.execution)
    request.monitor.report(_WRITING)
    report, summary = curves_report.write_results(results, data.name, request.out)
    last = list(summary[0])[-1]
    return Outcome(
        report, summary, _warning(data, *results.notes), f"After {last}, {_best(summary, 'method', last)}"
    )


def _label_free(request: Request, **options: Any) -> Outcome:
    from vrst_app.study import label_free

    settings = label_free.Settings(**options)
    data = request.data()
    report, summary = label_free.run_study(data.subjects, settings, data.name, *request.execution)
    return Outcome(report, summary, _warning(data), f"Without labels, {_best(summary, 'method', 'accuracy')}")


def _group(
    request: Request,
    *,
    simulate: int | None = None,
    accuracy: float = 0.95,
    response_ms: float = 464,
    **options: Any,
) -> Outcome:
    from vrst_app.study import group, group_report
    from vrst_app.study.sources import StudyData

    settings = group.Settings(**options)
    if simulate:
        data = StudyData(group.simulated_members(simulate, seed=settings.seed), ["value"], "a simulation")
    else:
        data = request.data()
    name = data.name + (", with shuffled labels" if settings.shuffle_labels else "")
    unreal = f"This is {name}, and says nothing about real people."
    results = group.run_study(data.subjects, data.features, settings, *request.execution)
    warning = _warning(data, unreal if simulate or settings.shuffle_labels else None, *results.notes)
    request.monitor.report(_WRITING)
    report, summary = group_report.write_results(results, name, warning, accuracy, response_ms, request.out)
    conclusion = f"For the group of {len(results.subjects)}, {_best(summary, 'fusion', 'group')}"
    return Outcome(report, summary, warning, conclusion)


def _best(summary: list[Row], name: str, score: str) -> str:
    best = max(summary, key=lambda row: row[score])
    rank = ", the highest" if len(summary) > 1 else ""
    return f"{best[name]} has a mean accuracy of {best[score]:.2f}{rank}."


STUDIES = {
    "plan": Study(
        "Plan a session",
        "how many trials the target accuracy needs, and for what share of people",
        {"repeats": 3},
        _plan,
    ),
    "curves": Study(
        "Compare calibration methods",
        "how accuracy grows with the number of calibration trials",
        {"splits": ["forward"], "per_round": [1], "repeats": 3},
        _curves,
    ),
    "label-free": Study(
        "Personalise without labels",
        "how well a classifier is personalised without labels, leaving one subject out",
        {"methods": ["generic", "tpt", "auto"], "sources": [4], "repeats": 1},
        _label_free,
    ),
    "group": Study(
        "Decide as a group",
        "how accuracy grows with group size and window length",
        {"fusions": ["vote", "evidence"], "groups": 20, "folds": 5, "repeats": 1},
        _group,
    ),
}
