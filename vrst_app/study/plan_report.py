"""The tables and the report of a session's plan."""

from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from vrst_app.files.table_writer import write_csv
from vrst_app.learning.scorecard import wilson_interval
from vrst_app.report.frame import Report
from vrst_app.report.plots import new_figure
from vrst_app.study.plan import Results
from vrst_app.study.sources import describe_subjects

Row = dict[str, Any]
_SHOWN_COUNTS = (4, 8, 12, 16, 20, 30, 40, 60, 100)
_LINES = {"at_target": "at the target on later trials", "calibrated": "stopped as calibrated"}


def write_results(results: Results, data: str, out: Path) -> tuple[Path, list[Row]]:
    """Return the report, and the shares of people at a few counts of trials."""
    settings = results.settings
    rows = [_at(results, count) for count in range(len(results.classes), settings.max_trials + 1)]
    shown = {*_SHOWN_COUNTS, results.tested_trials, settings.max_trials}
    summary = [row for row in rows if row["trials"] in shown]
    people = _by_subject(results)
    write_csv(out / "plan.csv", rows)
    write_csv(out / "subjects.csv", people)
    subtitle = describe_subjects(data, results.subjects, results.left_out, results.classes)
    report = Report("How many trials a session needs", subtitle, " ".join(results.notes) or None)
    report.text(conclusion(results))
    report.figure(_figure(rows), "Each subject is calibrated as if new, with the others as the store.")
    report.table(_spaced(row) for row in summary)
    report.text(
        f"The method is {settings.method}; {settings.repeats} repeats, seed {settings.seed}. Accuracy is balanced, "
        "and is measured on the later half of a person's own trials. A person is at the target from the count on "
        "at which their accuracy stays there. The stop rule needs more trials than that, since it must also show "
        "that the target is met. Where a protocol cuts a clip into windows, each window counts as a trial here."
    )
    report.heading("Subject by subject")
    report.table(map(_spaced, people))
    report.write(out / "report.html")
    return out / "report.html", summary


def conclusion(results: Results) -> str:
    """Say how many trials to plan for, and for whom the target stays out of reach."""
    settings, needed = results.settings, np.sort(results.needed)
    reached, people = int(np.isfinite(needed).sum()), len(needed)
    low, high = wilson_interval(reached, people)
    for_share = needed[ceil(settings.share * people - 1e-9) - 1]
    sentences = [
        f"{reached} of {people} people ({reached / people:.0%}; 95% interval {low:.0%} to {high:.0%}) reach an "
        f"accuracy of {settings.target:g} within {results.tested_trials} trials."
    ]
    if np.isfinite(for_share):
        sentences.append(f"{for_share:.0f} trials are enough for {settings.share:.0%} of people.")
    else:
        sentences.append(f"No count up to that is enough for {settings.share:.0%} of people.")
    stops = results.stops[np.isfinite(results.stops)]
    after = f", after a median of {np.median(stops):g}" if len(stops) else ""
    sentences.append(
        f"The rule {settings.stop_rule} ends {len(stops) / results.stops.size:.0%} of sessions as calibrated "
        f"within {settings.max_trials} trials{after}."
    )
    short = int((results.available < settings.max_trials).sum())
    if short and len(stops) < results.stops.size:
        sentences.append(
            f"The true share may be higher, since {short} of the people had fewer than {settings.max_trials} trials."
        )
    return " ".join(sentences)


def _at(results: Results, count: int) -> Row:
    tested = count <= results.tested_trials
    return {
        "trials": count,
        "accuracy": float(results.accuracies[:, count - len(results.classes)].mean()) if tested else None,
        "at_target": float(np.mean(results.needed <= count)) if tested else None,
        "calibrated": float(np.mean(results.stops <= count)),
    }


def _by_subject(results: Results) -> list[Row]:
    return [
        {
            "subject": name,
            "trials_needed": int(needed) if np.isfinite(needed) else None,
            "last_accuracy": float(curve[-1]),
            "sessions_calibrated": float(np.isfinite(stops).mean()),
        }
        for name, needed, curve, stops in zip(
            results.subjects, results.needed, results.accuracies, results.stops, strict=True
        )
    ]


def _spaced(row: Row) -> Row:
    return {name.replace("_", " "): value for name, value in row.items()}


def _figure(rows: list[Row]) -> Any:
    figure, axes = new_figure()
    for key, label in _LINES.items():
        known = [row for row in rows if row[key] is not None]
        axes.step([row["trials"] for row in known], [row[key] for row in known], where="post", label=label)
    axes.set(xlabel="Trials", ylabel="Share of people", ylim=(0, 1.03))
    axes.locator_params(axis="x", integer=True)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
