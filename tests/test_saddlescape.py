"""SaddleScape's interface: its parameters, attributes, messages and pictures."""

import copy
import json

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import saddlewidgets as sw
from saddlewidgets.saddlescape import Landscape

CRATE = "(x1**2 - 1)**2 + 2*(x2**2 - 1)**2"
GRADIENT = ["4*x1*(x1**2 - 1)", "8*x2*(x2**2 - 1)"]
NINE = [2, 1, 1, 1, 1, 0, 0, 0, 0]
QUICK = {
    "InitialPoint": [0.1, 0.1],
    "TimeStep": 0.05,
    "EigenMaxIter": 2,
    "PerturbationRadius": 1e-2,
    "PerturbationNumber": 1,
}


def column_energy(x):
    return (x[0, 0] ** 2 - 1) ** 2 + 2 * (x[1, 0] ** 2 - 1) ** 2


def column_gradient(x):
    assert x.shape == (2, 1)
    return np.array([[4.0], [8.0]]) * x * (x**2 - 1)


def made(**keywords):
    if not keywords.keys() & {"EnergyFunction", "Grad"}:
        keywords["EnergyFunction"] = CRATE
    return Landscape(**QUICK | keywords)


def ran(**keywords):
    script = made(**keywords)
    script.Run()
    return script


def indices(script):
    return [row[2] for row in script.SaddleList]


@pytest.fixture(scope="module")
def crate():
    return ran()


@pytest.mark.parametrize(
    "keywords",
    [
        {"NumericalGrad": True},
        {"ExactHessian": True, "EigenMethod": "euler"},
        {"EnergyFunction": column_energy},
        {"EnergyFunction": lambda x: np.dot([1, 2], (x * x - 1) ** 2) + 0 * x[0].item()},
        {"Grad": GRADIENT},
        {"Grad": column_gradient},
        {"Grad": column_gradient, "GradientSystem": True, "EnergyFunction": CRATE},
        {"GradientSystem": False},
        {"BBStep": True},
        {"Acceleration": "heavyball", "Momentum": 0.3},
        {"Acceleration": "nesterov", "NesterovRestart": np.int64(10), "SearchArea": 50},
        {"PerturbationMethod": "gaussian", "EigvecUnified": True},
        {"InitialPoint": np.array([[0.1, 0.1]]), "Dim": 2},
    ],
    ids=lambda keywords: "+".join(keywords),
)
def test_each_way_to_give_a_system_or_a_method_finds_all_points(keywords):
    script = ran(**keywords)
    assert indices(script) == NINE
    places = {tuple(np.round(row[1][:, 0], 5) + 0) for row in script.SaddleList}
    assert places == {(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)}


@pytest.mark.parametrize(
    "grad",
    [["x1 - x2", "x1 + x2"], lambda x: np.array([[1, -1], [1, 1]]) @ x],
    ids=["strings", "callable"],
)
def test_the_grad_of_a_field_is_minus_the_force(grad):
    script = ran(Grad=grad, MaxIndex=0)
    system = script.landscape.system
    assert system.kind == "field" and script.landscape.settings.subspace == "power"
    assert system.force([1, 2]) == pytest.approx([1, -3])
    assert script.calHiSD.Grad([1, 2]).tolist() == [[-1], [3]]
    assert indices(script) == [0]


def test_the_lists_have_saddlescapes_shapes(crate):
    for number, (id, x, index, directions, _) in enumerate(crate.SaddleList):
        assert (id, x.shape, directions.shape) == (number, (2, 1), (2, index))
    links = {(row[0], parent) for row in crate.SaddleList for parent in row[4]}
    assert {(end, start) for end, start, _, _ in crate.DetailRecord} == links
    for end, _, path, times in crate.DetailRecord:
        assert times == pytest.approx(0.05 * np.arange(len(path)))
        assert path[-1] == pytest.approx(crate.SaddleList[end][1][:, 0], abs=1e-5)
    assert crate.DetailRecord[0][2][0] == pytest.approx([0.101, 0.101])
    assert {len(row) for row in ran(SaveTrajectory=False).DetailRecord} == {2}


def test_the_plan_follows_its_parameters():
    assert indices(ran(EigenCombination="min")) == [2, 1, 1, 0, 0, 0, 0]
    assert any(0 in row[4] for row in ran(MaxIndexGap=2).SaddleList if row[2] == 0)

    def mirrored(a, b):
        return np.allclose(abs(a[:, 0]), abs(b[:, 0]), atol=1e-3)

    assert indices(ran(SameJudgementMethod=mirrored)) == [2, 1, 1, 0]


@pytest.mark.parametrize(("direction", "saddle"), [([1, 0], [0, 1]), ([0, 1], [1, 0])])
def test_initial_eigenvectors_choose_what_is_climbed(direction, saddle):
    script = ran(MaxIndex=1, InitialEigenVectors=np.c_[direction], EigenMethod="euler")
    assert script.SaddleList[0][1][:, 0] == pytest.approx(saddle, abs=1e-5)


def test_restarts_add_to_what_is_known():
    script = ran(InitialPoint=[0.9, 0.9], MaxIndex=0)
    script.RestartFromPoint([-0.9, -0.9], 0)
    assert [row[4] for row in script.SaddleList] == [[-1], [-1]]
    script.RestartFromSaddle(0, np.array([[-0.1], [0]]), 1)
    assert indices(script) == [0, 0, 1, 0]
    assert [row[4] for row in script.SaddleList] == [[-1, 2], [-1], [0], [2]]
    with pytest.raises(ValueError, match="no point 99"):
        script.RestartFromSaddle(99, [0.1, 0], 1)


def test_parameters_change_between_runs():
    script = ran(InitialPoint=[0.9, 0.9], MaxIndex=0, BBStep=True)
    script.calHiSD.BBStep = False
    script.calHiSD.TimeStep = 0.02
    script.PerturbationRadius = 0.25
    script.RestartFromPoint([0.1, 0.9], 1)
    last = script.landscape.searches[-1]
    assert set(last.history.step_sizes[1:]) == {0.02} == {script.TimeStep}
    assert abs(last.path[0, 0]) == pytest.approx(0.25, abs=1e-4)
    with pytest.raises(ValueError, match="TimeStep"):
        script.calHiSD.TimeStep = -1
    with pytest.raises(AttributeError, match="new Landscape"):
        script.EnergyFunction = "x1**2"
    assert script.landscape.settings.step_size == 0.02


def test_a_custom_step_sees_columns_and_a_history_of_the_length_asked_for():
    seen = []

    def euler(instance, xlist, vlist, glist, dt, j):
        seen.append((j, len(xlist), len(glist), vlist is None, instance.SaddleIndex))
        x, g = xlist[-1], glist[-1]
        assert g == pytest.approx(instance.Grad(x))
        if vlist is None:
            return x - dt * g
        x = x - dt * (g - 2 * vlist[-1] @ vlist[-1].T @ g)
        return x, *instance.EigVecMethod(x, vlist[-1])

    custom, plain = (ran(MaxIndex=1, CustomTD=rule, CustomTD_Step=2) for rule in (euler, None))
    assert seen[:3] == [(1, 1, 1, False, 1), (2, 2, 2, False, 1), (3, 2, 2, False, 1)]
    assert seen[-1][1:] == (2, 2, True, 0)
    for ours, expected in zip(custom.DetailRecord, plain.DetailRecord, strict=True):
        assert ours[2] == pytest.approx(expected[2], abs=1e-8)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("Timestep", "TimeStep"), ("AutoGrad", "AutoDiff"), ("acceme", "Acceleration")],
)
def test_an_unknown_name_warns_and_suggests(typed, meant):
    with pytest.warns(UserWarning, match=meant) as caught:
        script = made(**{typed: 1})
        setattr(script, typed, 1)
        setattr(script.calHiSD, typed, 1)
    assert [warning.filename for warning in caught] == [__file__] * 3


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"InitialPoint": None}, "InitialPoint must be given"),
        ({"EnergyFunction": None}, "EnergyFunction or Grad"),
        ({"AutoDiff": False}, "Grad must be given"),
        ({"Dim": 3}, "2 numbers, but Dim is 3"),
        ({"InitialPoint": np.eye(2)}, "list, row or column"),
        ({"MaxIter": 0}, "MaxIter"),
        ({"Acceleration": "nestrov"}, "Acceleration.*nesterov"),
        ({"InitialEigenVectors": np.ones((3, 1))}, "InitialEigenVectors.*2 rows"),
        ({"EnergyFunction": "x^2 - y^2"}, "x1 to x2"),
    ],
)
def test_a_wrong_parameter_is_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        made(**keywords)


def test_it_prints_one_line_unless_searches_fail_or_it_is_verbose(capsys):
    ran()
    assert capsys.readouterr().out == "Points found: 1 of index 2, 4 of index 1, 4 of index 0.\n"
    ran(InitialPoint=[-1e-3, -1e-3], MaxIter=5)
    assert "4 of 5 searches failed" in (out := capsys.readouterr().out) and "MaxIter" in out
    ran(Verbose=True, ReportInterval=7)
    assert "step 14: residual" in (out := capsys.readouterr().out) and "step 15" not in out


def test_a_start_that_finds_nothing_raises_in_saddlescapes_words():
    with pytest.raises(RuntimeError, match=r"index 2 or lower.*raise MaxIter"):
        ran(MaxIter=3)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        ran(Grad=lambda x: 1 / 0)


def test_a_search_that_rests_on_too_low_a_point_says_so():
    script = ran(InitialPoint=[0.9, 0.9], MaxIndex=0, MaxIter=100)
    script.calHiSD.TimeStep, script.calHiSD.Tolerance = 1e-4, 1e-3
    script.RestartFromSaddle(0, [1e-9, 0], 1)
    assert "rests on a point of lower index" in script.landscape.searches[1].advice


def test_capped_steps_that_run_away_end_before_max_iter():
    script = ran(EnergyFunction="x1**4 + x1**2", InitialPoint=[0.1], MaxIndex=0, BBStep=True)
    script.calHiSD.SearchArea, script.calHiSD.MaxIter = 1e9, 5000
    script.RestartFromPoint([0.1], 1)
    climb = script.landscape.searches[1]
    assert climb.outcome == "left the region" and climb.iterations < 1000


def test_it_leaves_the_global_random_state_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    ran(MaxIndex=1)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_save_appends_the_extension(crate, tmp_path):
    for format in ("json", "mat", "pickle"):
        crate.Save(tmp_path / "new" / "run.1", format)
        assert len(sw.load(tmp_path / "new" / f"run.1.{format}").points) == 9
    saved = json.loads((tmp_path / "new" / "run.1.json").read_text())
    assert saved["FatherSet"] == [row[4] for row in crate.SaddleList]
    with pytest.raises(ValueError, match="fileformat"):
        crate.Save(tmp_path / "run", "csv")


def test_it_opens_live_in_the_explorer_and_can_be_copied():
    script = ran(MaxIndex=1)
    twin, explorer = copy.deepcopy(script), sw.explore(script)
    explorer.landscape.restart_from_saddle(0, index="up")
    explorer.close()
    assert (len(script.SaddleList), len(twin.SaddleList)) == (9, 3)


@pytest.fixture
def shown(monkeypatch):
    """The axes of each picture that is shown."""
    matplotlib.use("agg")
    axes = []
    monkeypatch.setattr(plt, "show", lambda: axes.append(plt.gca()))
    yield axes
    plt.close("all")


def markers(ax):
    return {
        dots.get_label(): dots.get_offsets().round(4) + 0
        for dots in ax.collections
        if isinstance(dots, matplotlib.collections.PathCollection)
    }


def test_trajectories_are_drawn_with_the_styles_given(crate, shown, tmp_path):
    crate.DrawTrajectory(
        Title="Crate",
        DetailedTraj=True,
        TrajectorySet={"linewidth": 0.4, "color": "blue", "label": "paths"},
        SaddlePointSet=[{"marker": "o", "label": name} for name in ("low", "pass", "top")],
        GridSet={"visible": True},
        WhetherSave=True,
        SaveFigurePath=tmp_path / "crate.png",
    )
    crate.DrawTrajectory(Contour=False, Projection=lambda x: 3 * x[:, ::-1])
    styled, projected = shown
    assert styled.get_title() == "Crate"
    assert {name: len(xy) for name, xy in markers(styled).items()} == {
        "low": 4,
        "pass": 4,
        "top": 1,
    }
    (paths,) = (line for line in styled.lines if line.get_label() == "paths")
    assert paths.get_color() == "blue" and len(paths.get_xdata()) > 200
    assert (tmp_path / "crate.png").read_bytes().startswith(b"\x89PNG")
    assert (abs(markers(projected)["index 0"]) == 3).all()
    assert len(projected.collections) == 3


def test_one_unknown_is_drawn_on_its_curve(shown):
    script = ran(EnergyFunction="(x1**2 - 1)**2", InitialPoint=[0.1])
    script.DrawTrajectory(**{"1DFunctionDraw": {"color": "red"}, "1DSamples": 1e2})
    (curve,) = (line for line in shown[0].lines if line.get_color() == "red")
    assert curve.get_ydata() == pytest.approx((curve.get_xdata() ** 2 - 1) ** 2)
    assert markers(shown[0])["index 1"].tolist() == [[0, 1]]


def test_connections_take_the_styles_of_networkx(crate, shown):
    with pytest.warns(UserWarning, match="Title"):
        crate.DrawConnection(
            TrajectorySet={"width": 2, "style": "solid", "edge_color": "blue", "arrows": True},
            SaddlePointSet=[
                {"node_shape": "s", "node_color": "red", "label": f"k={k}"} for k in range(3)
            ],
            title="misspelt",
        )
    (edges,) = shown[0].lines
    assert (edges.get_linewidth(), edges.get_color()) == (2, "blue")
    heights = [set(xy[:, 1]) for xy in markers(shown[0]).values()]
    assert heights == [{0}, {1}, {2}]


def test_with_no_perturbations_only_the_first_search_runs():
    assert indices(ran(PerturbationNumber=0)) == [2]


def test_a_start_that_reaches_a_known_point_adds_no_parent():
    script = ran(MaxIndex=1)
    script.RestartFromPoint(script.SaddleList[1][1] + 0.01, 0)
    assert [row[4] for row in script.SaddleList] == [[-1], [0], [0]]
    assert len(script.DetailRecord) == 3
