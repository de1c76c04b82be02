"""The paper's examples on their published settings give its points, with its ids and parents."""

import os
import runpy
from pathlib import Path

import numpy as np
import pytest

import saddlewidgets as sw
from saddlewidgets.saddlescape import Landscape

ROOT = Path(__file__).parents[1]
PUBLISHED = Path(
    os.environ.get("SADDLESCAPE_FILES") or ROOT.parent / "shared/reference/saddlescape-files"
)
keywords = runpy.run_path(str(ROOT / "benchmarks" / "paper.py"))["keywords"]

MULLER_BROWN = {
    "EnergyFunction": "-200*exp(-(x1-1)**2-10*x2**2) - 100*exp(-x1**2-10*(x2-0.5)**2)"
    " - 170*exp(-6.5*(x1+0.5)**2+11*(x1+0.5)*(x2-1.5)-6.5*(x2-1.5)**2)"
    " + 15*exp(0.7*(x1+1)**2+0.6*(x1+1)*(x2-1)+0.7*(x2-1)**2)",
    "InitialPoint": [0.15, 0.25],
    "MaxIndex": 1,
    "TimeStep": 4e-4,
    "MaxIter": 5000,
    "ExactHessian": True,
    "EigenMethod": "euler",
    "EigenStepSize": 1e-7,
}


def ran(**given):
    script = Landscape(**given)
    script.Run()
    return script


def columns(script):
    """The indices and the parents."""
    return [row[2] for row in script.SaddleList], [row[4] for row in script.SaddleList]


def assert_as_published(script, name):
    """Compares with the authors' own file, where it is at hand."""
    if not PUBLISHED.is_dir():
        pytest.skip("all else passed; set SADDLESCAPE_FILES to compare with the authors' files")
    theirs = sw.load(PUBLISHED / name)
    for (id, x, index, _, parents), point in zip(script.SaddleList, theirs.points, strict=True):
        assert (id, index, parents) == (point.id, point.index, theirs.parents(id))
        assert x[:, 0] == pytest.approx(point.x, abs=1e-5)


def test_butterfly():
    script = ran(**keywords("butterfly"))
    assert columns(script) == (
        [2, 1, 1, 1, 1, 0, 0, 0, 0],
        [[-1], [0], [0], [0], [0], [1, 4], [1, 3], [2, 4], [2, 3]],
    )
    assert_as_published(script, "Ex_Butterfly.json")


def two_step_rule(instance, xs, vs, gs, dt, j):
    """Adams-Bashforth of second order."""
    slopes = gs[-2:]
    if vs is not None:
        slopes = [g - 2 * v @ v.T @ g for g, v in zip(slopes, vs[-2:], strict=True)]
    x = xs[-1] - dt * (1.5 * slopes[-1] - 0.5 * slopes[0])
    return x if vs is None else (x, *instance.EigVecMethod(x, vs[-1]))


@pytest.mark.parametrize(
    "method",
    [{}, {"CustomTD": two_step_rule, "CustomTD_Step": 2, "TimeStep": 1e-4}],
    ids=["euler", "own"],
)
def test_muller_brown(method):
    script = ran(**MULLER_BROWN | method)
    assert columns(script) == ([1, 0, 0], [[-1], [0], [0]])
    script.RestartFromSaddle(1, np.array([[-0.01], [0]]), 1)
    assert columns(script) == ([1, 0, 0, 1, 0], [[-1], [0, 3], [0], [1], [3]])
    assert_as_published(script, "Ex_MBP.pickle")


def test_cubic():
    script = ran(**keywords("cubic"))
    indices, parents = columns(script)
    assert indices == [3] + [2] * 6 + [1] * 12 + [0] * 8
    assert [len(each) for each in parents[1:]] == [3 - index for index in indices[1:]]
    assert_as_published(script, "Ex_Cubic.mat")


def test_phase_field():
    """On a coarser grid than the paper's, which benchmarks/ runs."""
    coarse = {
        "PerturbationRadius": 2.0,
        "PrecisionTol": 1e-3,
        "MaxIndexGap": 1,
        "SameJudgementMethod": sw.symmetry.PeriodicShift((24, 24)),
    }
    script = ran(**keywords("phase-field", 24) | coarse)
    points = script.landscape.points
    assert [(p.index, p.zero_modes) for p in points] == [
        (5, 0), (2, 2), (1, 1), (1, 1), (0, 0), (0, 0)
    ]  # fmt: skip
