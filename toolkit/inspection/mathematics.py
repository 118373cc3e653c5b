"""A model in LaTeX, in the part of amsmath that notebooks also render."""

import re
import textwrap
import unicodedata
from itertools import islice
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import expression_to_string

from depotlab.inspection.families import Families
from depotlab.models.edits import Original
from depotlab.models.notation import REFERENCE, Family

_SPECIAL = {
    **{character: f"\\{character}" for character in "#%&_{}$"},
    **{"\\": r"\backslash", "^": r"\wedge", "~": r"\sim", "<": "<", ">": ">", "|": "|"},
    **{"×": r"\times", "≤": r"\le", "≥": r"\ge", "·": r"\cdot"},
}
_ROWS_SHOWN, _LONGEST_ROW = 2, 90


class Latex(str):
    """LaTeX source, which a notebook shows typeset."""

    def _repr_latex_(self) -> str:
        return str(self)


def latex_of(families: Families, original: Original) -> Latex:
    """An `align*` environment each for the sets and data, the variables, and the objective with the constraints."""
    notation = families.notation
    entries = notation.families if notation else {}
    symbols = {name: entry.symbol for name, entry in entries.items()}

    def formula(entry: Family) -> str:
        return REFERENCE.sub(lambda name: symbols[name[1]], entry.latex)

    def lines_of(family: Any) -> list[str]:
        entry = entries.get(family.name)
        lead = r"\min\ " if family.ctype is pyo.Objective else ""
        if entry is None:
            return [*_wrapped(family), *(rf"& \qquad {lead}{_text(row)}" for row in _first_rows(family, families))]
        over = rf" \qquad \forall\, {entry.over}" if entry.over else ""
        mark = _text(" (edited since)") if _is_edited(family, original) else ""
        return [*_wrapped(family), rf"& \qquad {lead}{formula(entry)}{over}{mark}"]

    def shown(*kinds: Any) -> list[str]:
        found = [each for kind in kinds for each in families.components(kind) if any(x.active for x in each.values())]
        found = [each for each in found if each.ctype is not pyo.Expression or each.name in entries]
        return [line for family in found for line in lines_of(family)]

    sections = {
        "Sets": [f"& {symbol}: {_prose(meaning)}" for symbol, meaning in (notation.sets if notation else {}).items()],
        "Data": [f"& {symbol}: {_prose(meaning)}" for symbol, meaning in (notation.data if notation else {}).items()],
        "Variables": shown(pyo.Var, pyo.Expression),
        "Objective": shown(pyo.Objective),
        "Constraints": shown(pyo.Constraint),
    }
    blocks = [[rf"& \textbf{{{title}}}", *lines] for title, lines in sections.items() if lines]
    return Latex("\n".join("\\begin{align*}\n" + " \\\\\n".join(block) + "\n\\end{align*}" for block in blocks))


def _is_edited(family: Any, original: Original) -> bool:
    if family.ctype is pyo.Objective:
        return not original.keeps_objective
    if family.ctype is pyo.Var:
        return not all(map(original.has_variable, family.values()))
    return family.ctype is pyo.Constraint and not all(x.active and original.has_constraint(x) for x in family.values())


def _wrapped(family: Any) -> list[str]:
    """The family's name and doc. Text within mathematics doesn't break by itself."""
    is_plain = re.fullmatch(r"\w+", family.name, re.ASCII)
    name = "\\mathtt{" + family.name.replace("_", r"\_") + "}" if is_plain else _text(family.name)
    first, *rest = textwrap.wrap(family.doc or "", _LONGEST_ROW, initial_indent=" " * len(family.name)) or [""]
    return [f"& {name}" + (rf" \quad {_text(first.strip())}" if first else ""), *(f"& {_text(line)}" for line in rest)]


def _first_rows(family: Any, families: Families) -> list[str]:
    """A family without a formula, such as a user's, is shown by example."""
    if family.ctype is pyo.Var:
        return [f"{len(family):,} in {next(iter(family.values())).domain}"]
    rows = [expression_to_string(each.expr, labeler=families.label) for each in islice(family.values(), _ROWS_SHOWN)]
    more = [f"and {len(family) - _ROWS_SHOWN:,} more"] if len(family) > _ROWS_SHOWN else []
    return [textwrap.shorten(row, _LONGEST_ROW, placeholder=" ...") for row in rows] + more


def _prose(text: str) -> str:
    """Text with mathematics between dollar signs."""
    return "".join(part if number % 2 else _text(part) for number, part in enumerate(text.split("$")))


def _text(text: str) -> str:
    """Special characters are set outside `\\text`, the one place where LaTeX and notebooks agree on their escapes."""
    parts = re.split(f"([{re.escape(''.join(_SPECIAL))}]|[^ -~])", text)
    return "".join(_character(part) if number % 2 else rf"\text{{{part}}}" for number, part in enumerate(parts) if part)


def _character(character: str) -> str:
    """pdfLaTeX knows few letters beyond ASCII, so an accent is dropped, and a Greek letter is named."""
    if character in _SPECIAL:
        return f"{{{_SPECIAL[character]}}}"
    words = unicodedata.name(character, "").split()
    if (
        words[:3] == ["GREEK", "SMALL", "LETTER"]
        and words[3:] not in (["OMICRON"], ["FINAL", "SIGMA"])
        and len(words) == 4
    ):
        return f"{{\\{words[3].lower().replace('lamda', 'lambda')}}}"
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return rf"\text{{{plain if plain.isalnum() else ' ' if character.isspace() else '?'}}}"
