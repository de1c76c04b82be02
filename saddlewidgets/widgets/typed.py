"""Reads what is typed into the header, where nothing but the text says what each name is."""

import difflib
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ..systems.formula import Formula, FormulaError, read_energy
from ..systems.formula.components import Reading, read_components
from ..systems.formula.source import Source
from ..systems.system import System

_COORDINATE = re.compile(r"[xyz]_?\[?\d*\]?")
_WORD = re.compile(r"\\?\w+")
_MOST_PARAMETERS = 40


def typed_system(
    text: str,
    kind: str = "energy",
    variables: str = "",
    bounds: str = "",
    old: System | None = None,
) -> System:
    """The system for a typed formula. Names that are not `variables` become parameters.

    Without `variables`, x, y, z and their numbered forms are the variables, if any occur.
    A small edit of `old` keeps its bounds, start, symmetry and constraints.
    """
    if kind not in ("energy", "gradient", "field"):
        raise ValueError(f'kind must be "energy" or "field", not {kind!r}.')
    old = old if old is not None and _is_edit(text, old) else None
    known = dict(old.parameters) if old else {}
    listed = variables.replace(",", " ").split()
    declared = [name for name in known if name not in listed and _mentions(text, name)]
    kind, reading, declared = survey(text, kind, listed, declared)
    listed = _choose_variables(reading, kind, old)
    names = [*declared, *(name for name in reading.variables if name not in listed)]
    keywords: dict[str, Any] = {"parameters": {name: known.get(name, 1.0) for name in names}}
    if variables.strip():
        keywords["variables"] = listed
    if old is not None and tuple(listed) == old.variables:
        constraints: Any = old.constraints
        if isinstance(constraints, tuple):
            keywords["parameters"] = known | keywords["parameters"]
            constraints = [c.texts if isinstance(c, Formula) else c for c in constraints]
        keywords |= {name: getattr(old, name) for name in ("bounds", "start", "shape", "symmetry")}
        keywords["constraints"] = constraints
    if bounds.strip():
        keywords |= {"bounds": _read_bounds(bounds, len(listed)), "start": None}
    build: Any = getattr(System, f"from_{kind}")
    return build(text, **keywords)


def survey(
    text: str, kind: str, variables: list[str], parameters: list[str]
) -> tuple[str, Reading, list[str]]:
    """The kind that the text reads as (`kind` if it can), its reading, and its parameters."""
    try:
        return kind, *_read(text, kind, variables, parameters)
    except FormulaError as error:
        other = "field" if kind == "energy" else "energy"
        try:
            reading, parameters = _read(text, other, variables, parameters)
        except FormulaError as second:
            raise (second if _is_equations(text) else error) from None
        if other == "field" and len(reading.components) == 1 and not reading.components[0].rate:
            raise error from None
        return other, reading, parameters


def formula_text(system: System) -> str:
    """The system's formula on one line; empty for a function."""
    texts = system.formula.texts if system.formula else ()
    lines = (re.sub(r"#.*", "", text).strip() for text in texts)
    # A line that defines a name begins a statement; any other line goes on with the last.
    return " ".join(re.sub(r";?\s*\n(?=[^\n]*=)", "; ", "; ".join(lines)).split())


def _read(
    text: str, kind: str, variables: list[str], parameters: list[str]
) -> tuple[Reading, list[str]]:
    """Where a head such as V(x, y) lists the variables, each other name is found by its error."""
    while True:
        source = Source(text, {*variables, *parameters})
        try:
            with source.located():
                what = "energy" if kind == "energy" else "vector"
                return read_components(source, variables or None, parameters, what), parameters
        except FormulaError as error:
            names: tuple[str, ...] = ()
            if word := _WORD.match(text, error.position):
                with suppress(FormulaError):
                    names = read_energy(word[0]).variables
            new = [name for name in names if name not in (*variables, *parameters)]
            if not new or len(parameters) > _MOST_PARAMETERS or not _is_undeclared(error):
                raise
            parameters = [*parameters, *new]


def _is_undeclared(error: FormulaError) -> bool:
    return "parameter" in error.reason


def _is_equations(text: str) -> bool:
    return bool(re.search(r"(/\s*dt|['′])\s*=", text))


def _choose_variables(reading: Reading, kind: str, old: System | None) -> list[str]:
    names = reading.variables
    if reading.fixed or (kind != "energy" and len(names) <= len(reading.components)):
        return names
    before = old.variables if old else ()
    return [name for name in names if name in before or _COORDINATE.fullmatch(name)] or names


def _mentions(text: str, name: str) -> bool:
    return bool(re.search(rf"(?<![^\W\d]){re.escape(name)}(?!\w)", text))


def _is_edit(text: str, old: System) -> bool:
    before = formula_text(old)
    return difflib.SequenceMatcher(None, before[:1000], text[:1000], False).ratio() > 0.75


def _read_bounds(text: str, dim: int) -> Any:
    if text.strip().lower() == "none":
        return None
    try:
        words = re.split(r"[\s,;()\[\]]+|\.\.|to", text.replace("−", "-"))
        numbers = np.array([float(word) for word in words if word])
    except ValueError:
        numbers = np.empty(0)
    if len(numbers) not in (2, 2 * dim):
        raise ValueError(
            f"Bounds are a low and a high number for all variables or for each of the {dim}, "
            f"such as “-2, 2”, not “{text:.60}”."
        )
    return numbers if len(numbers) == 2 else numbers.reshape(dim, 2)
