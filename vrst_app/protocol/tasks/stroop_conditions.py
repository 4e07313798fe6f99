"""Conditions tables as PsychoPy users keep them. Cells stay text: nothing in them is run."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from vrst_app.errors import InputError, suggest
from vrst_app.files import limits
from vrst_app.files.grid import name_key
from vrst_app.files.table import Table, read_table
from vrst_app.files.text import check_file
from vrst_app.protocol.tasks.base import Stimulus
from vrst_app.protocol.tasks.shown import key_as_read

if TYPE_CHECKING:
    from vrst_app.protocol.tasks.stroop import Level, StroopTask


def _spellings(*names: str) -> tuple[str, ...]:
    """Each name with its words joined, as in letterColor, and apart."""
    return tuple(dict.fromkeys(form for name in names for form in (name.replace(" ", ""), name)))


_TEXT = ("text", "word", "stimulus")
_INK = _spellings(
    "ink",
    "letter color",
    "letter colour",
    "colour",
    "color",
    "text color",
    "text colour",
    "ink color",
    "ink colour",
)
_ANSWER = _spellings("corr ans", "correct ans", "correct answer", "correct key", "expected", "answer")


class Conditions(NamedTuple):
    stimuli: list[Stimulus]
    warnings: list[str]


def read_conditions(task: "StroopTask", level: "Level") -> Conditions:
    path = check_file(level.conditions or "", limit=limits.TABLE_BYTES)
    table = _table(path, path.stat().st_mtime_ns)
    text, ink, answer = (_column(table, names) for names in (_TEXT, _INK, _ANSWER))
    table.require([text or _TEXT[0], ink or _INK[0], *level.where])
    cells = {name: table.texts(name) for name in filter(None, (text, ink, answer, *level.where))}
    matches = [_rows_with(cells[name], wanted) for name, wanted in level.where.items()]
    rows = sorted(set(range(len(table))).intersection(*matches))
    if not rows:
        raise InputError(f"no row has {level.where}", file=path, hint="Correct 'where' in the protocol.")
    colours = {word.casefold(): colour for colour, word in task.all_words.items() if colour in task.keys}
    colours |= {colour: colour for colour in task.keys}
    answers = colours | {key: colour for colour, key in task.keys.items()}
    stimuli, contrary, unknown = [], [], []
    for at in rows:
        word, its_ink = cells[text][at], cells[ink][at].casefold()
        reading = its_ink == "white"
        if not word:
            raise table.error(at, text, "the cell is empty", "Enter what is shown, or delete the row.")
        if not reading and its_ink not in colours:
            raise table.error(
                at, ink, f"{its_ink!r} is no colour with a key", suggest(its_ink, [*task.keys, "white"])
            )
        named = colours.get(word.casefold())
        instructed = text if reading or (named and task.respond_to == "word") else ink
        column = answer if answer and cells[answer][at] else instructed
        cell = cells[column][at].casefold()
        if (expected := answers.get(cell) or answers.get(key_as_read(cell))) is None:
            hint = suggest(cells[column][at], answers)
            raise table.error(at, column, f"{cells[column][at]!r} is no key or colour of this task", hint)
        if colours.get(cells[instructed][at].casefold(), expected) != expected:
            contrary.append(at)
        if not named and len(set(word.casefold())) > 1 and any(map(str.isalpha, word)):
            unknown.append(word)
        condition = (
            "colour-naming" if not named else "congruent" if named == colours.get(its_ink) else "interference"
        )
        stimuli.append(
            {
                "condition": "word-reading" if reading else condition,
                "text": word,
                "ink": "white" if reading else colours[its_ink],
                "expected": expected,
            }
        )
    warnings = []
    if contrary:
        problem = f"this expects another key than the instructions give, which ask for the {task.respond_to}"
        others = f" {len(contrary) - 1} more rows do too." if len(contrary) > 1 else ""
        hint = (
            "Correct it or task.keys. If the word is to be answered throughout, set task.respond_to to word."
        )
        warnings.append(str(table.error(contrary[0], answer, problem, hint + others)))
    if unknown and not ("condition" in level.model_fields_set and level.condition == "colour-naming"):
        warnings.append(
            f"{path}: {', '.join(list(dict.fromkeys(unknown))[:6])}: these are no colour words of this task, so "
            "their rows count as colour naming. List colour words under task.words. If they are meant to be "
            "neutral, give the class condition: colour-naming."
        )
    return Conditions(stimuli, warnings)


def _rows_with(cells: list[str], wanted: str) -> list[int]:
    """Text comes first, so that 007 is not 7. If no cell has it, 1 may have been saved as 1.0 or as 1,0."""
    as_text = [at for at, cell in enumerate(cells) if cell.casefold() == wanted.casefold()]
    return as_text or [at for at, cell in enumerate(cells) if _same_number(cell, wanted)]


def _same_number(cell: str, wanted: str) -> bool:
    try:
        return float(cell.replace(",", ".")) == float(wanted)
    except ValueError:
        return False


def _column(table: Table, names: tuple[str, ...]) -> str:
    """The first of these that the table has, as it spells it."""
    spelt = {name_key(column): column for column in table.columns}
    return next((spelt[name_key(name)] for name in names if table.has(name)), "")


@lru_cache(maxsize=16)
def _table(path: Path, version: int) -> Table:
    return read_table(path, expected=[*_TEXT, *_INK, *_ANSWER])
