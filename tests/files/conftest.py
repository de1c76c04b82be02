import dataclasses

import numpy as np
import pytest

import saddlewidgets as sw


@pytest.fixture
def wells():
    """A saddle between two minima, with a parameter, a name and a note."""
    system = sw.System.from_energy(
        "x^4 - 2x^2 + y^2 + a x", parameters={"a": 0.25}, bounds=(-2, 2), start=(0.1, 0.1)
    )
    landscape = sw.Landscape(system).start_from()
    landscape.annotate(0, name="pass", note="between the wells")
    return landscape


@pytest.fixture(scope="session")
def plain():
    """Records as nested lists, which compare exactly, NaN included."""

    def convert(value):
        if isinstance(value, sw.Settings):
            return value.to_dict()
        if dataclasses.is_dataclass(value):
            return {f.name: convert(getattr(value, f.name)) for f in dataclasses.fields(value)}
        if isinstance(value, np.ndarray):
            return value.shape, value.dtype.kind, value.tobytes()
        if isinstance(value, dict):
            return {key: convert(entry) for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [convert(entry) for entry in value]
        return "NaN" if value != value else value

    return convert
