"""Writes version-N.landscape for the current version N of the format.

The file stands for those that users have saved. Once N is released, leave it as it is.
"""

from pathlib import Path

import saddlewidgets as sw
from saddlewidgets.files.archive import VERSION


def half_done() -> sw.Landscape:
    """A landscape with a name, a note, a random state and a queue, stopped inside a search."""
    system = sw.System.from_energy(
        "x^4 - 2x^2 + y^4 - y^2 + a x y", parameters={"a": 0.25}, bounds=(-2, 2), start=(0.1, 0.1)
    )
    landscape = sw.Landscape(system, sw.Settings(perturbation="gaussian", seed=7))
    landscape.start_from(run=False).advance(searches=4, steps=2)
    landscape.annotate(0, name="summit", note="ünïcode")
    return landscape


if __name__ == "__main__":
    print(half_done().save(Path(__file__).with_name(f"version-{VERSION}.landscape")))
