"""Records as columns of JSON and arrays, and back, as their type annotations say.

A column holds one field of many records. Thousands of searches thus make a few dozen arrays, and
a file can only ever fill the fields that the annotations name, with the types that they name.
"""

import dataclasses
import enum
import math
import types
import typing
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..dynamics.settings import Settings


class Packer:
    """Collects the `arrays` that its columns name, and the `dropped` names of callable settings."""

    def __init__(self) -> None:
        self.arrays: dict[str, NDArray[Any]] = {}
        self.dropped: set[str] = set()

    def pack(self, values: Sequence[Any], hint: Any, name: str) -> Any:
        match _classify(hint):
            case "optional", (inner,):
                given = [value for value in values if value is not None]
                present = np.array([value is not None for value in values], dtype=bool)
                return {
                    "present": self._keep(f"{name}.present", present),
                    "values": self.pack(given, inner, name),
                }
            case "settings", _:
                distinct = {id(settings): settings for settings in values}
                row_of = {key: row for row, key in enumerate(distinct)}
                return {
                    "distinct": [self._plain(settings) for settings in distinct.values()],
                    "rows": self.pack([row_of[id(settings)] for settings in values], int, name),
                }
            case "record", (record,):
                return {
                    field: self.pack([getattr(v, field) for v in values], inner, f"{name}/{field}")
                    for field, inner in _fields(record).items()
                }
            case "sequence", (_, inner):
                return {
                    "lengths": self.pack(list(map(len, values)), int, f"{name}.lengths"),
                    "values": self.pack([item for value in values for item in value], inner, name),
                }
            case "tuple", inners:
                return [
                    self.pack([value[place] for value in values], inner, f"{name}/{place}")
                    for place, inner in enumerate(inners)
                ]
            case "mapping", (pairs,):
                return self.pack([list(value.items()) for value in values], pairs, name)
            case "array", _:
                return self._pack_arrays(values, name)
            case "number", (kind,):
                return self._keep(name, np.array(values, dtype=kind))
        return list(values)

    def _pack_arrays(self, values: Sequence[NDArray[Any]], name: str) -> dict[str, str]:
        axes = max((value.ndim for value in values), default=1)
        shapes = [value.shape + (-1,) * (axes - value.ndim) for value in values]
        flat = np.concatenate([value.ravel() for value in values] or [np.empty(0)])
        column = {
            "shapes": self._keep(f"{name}.shapes", np.array(shapes, np.int64).reshape(-1, axes)),
            "values": self._keep(name, flat),
        }
        if np.iscomplexobj(flat):
            column["real"] = self._keep(f"{name}.real", np.array(list(map(np.isrealobj, values))))
        return column

    def _plain(self, settings: Settings) -> dict[str, Any]:
        values = settings.to_dict()
        self.dropped |= {name for name, value in values.items() if callable(value)}
        return {name: value for name, value in values.items() if not callable(value)}

    def _keep(self, name: str, array: NDArray[Any]) -> str:
        self.arrays[f"{name}.npy"] = array
        return f"{name}.npy"


class Unpacker:
    """The reverse of `Packer`, with arrays from `read(name)`."""

    def __init__(self, read: Callable[[str], NDArray[Any]]) -> None:
        self._read = read

    def unpack(self, column: Any, hint: Any, count: int) -> list[Any]:
        values = self._unpack(column, hint, count)
        if len(values) != count:
            raise ValueError(f"a column has {len(values)} entries where {count} belong")
        return values

    def _unpack(self, column: Any, hint: Any, count: int) -> list[Any]:
        match _classify(hint):
            case "optional", (inner,):
                present = self.unpack(column["present"], bool, count)
                given = iter(self.unpack(column["values"], inner, sum(present)))
                return [next(given) if is_given else None for is_given in present]
            case "settings", _:
                distinct = [Settings.from_dict(values) for values in column["distinct"]]
                return [distinct[row] for row in self.unpack(column["rows"], int, count)]
            case "record", (record,):
                # A field that a later version added has a default, which older files rely on.
                fields = {name: inner for name, inner in _fields(record).items() if name in column}
                parts = [self.unpack(column[name], inner, count) for name, inner in fields.items()]
                rows = zip(*parts, strict=True)
                return [record(**dict(zip(fields, row, strict=True))) for row in rows]
            case "sequence", (container, inner):
                lengths = self.unpack(column["lengths"], int, count)
                items = iter(self.unpack(column["values"], inner, sum(lengths)))
                return [container(islice(items, length)) for length in lengths]
            case "tuple", inners:
                pairs = zip(column, inners, strict=True)
                return list(zip(*(self.unpack(*pair, count) for pair in pairs), strict=True))
            case "mapping", (pairs,):
                return list(map(dict, self.unpack(column, pairs, count)))
            case "array", _:
                return self._unpack_arrays(column)
            case "number", (kind,):
                return self._read(column).astype(kind, casting="safe").ravel().tolist()
            case "choice", choices:
                return [choices[choices.index(value)] for value in column]
        if not all(isinstance(value, str) for value in column):
            raise ValueError("a column of text holds something else")
        return list(column)

    def _unpack_arrays(self, column: dict[str, str]) -> list[NDArray[Any]]:
        flat, arrays, start = self._read(column["values"]), [], 0
        flat.setflags(write=False)
        for padded in self._read(column["shapes"]).tolist():
            shape = [size for size in padded if size >= 0]
            arrays.append(flat[start : (start := start + math.prod(shape))].reshape(shape))
        if "real" in column:
            pairs = zip(arrays, self._read(column["real"]), strict=True)
            return [array.real.copy() if is_real else array for array, is_real in pairs]
        return arrays


def _fields(record: type) -> dict[str, Any]:
    hints = typing.get_type_hints(record)
    return {field.name: hints[field.name] for field in dataclasses.fields(record) if field.init}


def _classify(hint: Any) -> tuple[str, tuple[Any, ...]]:
    """The kind of column for an annotation, and the types that it is made of."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if hasattr(hint, "__value__"):
        return _classify(hint.__value__)
    if origin in (typing.Union, types.UnionType) and len(parts) == 2 and type(None) in parts:
        return "optional", tuple(part for part in parts if part is not type(None))
    if origin is np.ndarray:
        return "array", ()
    if origin in (list, set, frozenset) or (origin is tuple and parts[-1] is ...):
        return "sequence", (origin, parts[0])
    if origin is tuple:
        return "tuple", parts
    if origin is dict:
        return "mapping", (types.GenericAlias(list, types.GenericAlias(tuple, parts)),)
    if origin is typing.Literal:
        return "choice", parts
    if hint in (int, float, bool):
        return "number", ({int: np.int64, float: np.float64, bool: np.bool_}[hint],)
    if hint is Settings:
        return "settings", ()
    if dataclasses.is_dataclass(hint):
        return "record", (hint,)
    if isinstance(hint, enum.EnumMeta):
        return "choice", tuple(hint)
    if hint is str:
        return "text", ()
    raise TypeError(f"Files have no column for {hint}.")
