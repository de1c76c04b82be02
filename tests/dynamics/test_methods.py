from itertools import product

import numpy as np
import pytest
from known import counts
from scipy.integrate import solve_ivp

import saddlewidgets as sw

MOMENTA = [
    {},
    {"momentum": "heavy-ball", "momentum_weight": 0.4},
    {"momentum": "nesterov", "nesterov_restart": 20},
    {"momentum": "nesterov", "nesterov_sequence": 2, "nesterov_restart": 20},
]
BUTTERFLY = sw.examples.butterfly()
# The system, a start, the index and the place of a point.
SADDLES = {
    "butterfly": (BUTTERFLY, [0.8, 0.3], 1, [0.9581293109, 0.3756828279]),
    "cubic": (sw.examples.cubic(3), [0.2, -0.1, 0.9], 2, [0, 0, 1]),
    "field": (sw.System.from_field(["x - x^3 + 0.5y", "-2y"]), [0.2, 0.3], 1, [0, 0]),
}


@pytest.mark.parametrize(
    ("name", "method", "momentum", "subspace"),
    [
        case
        for case in product(SADDLES, ["fixed", "bb"], MOMENTA, ["auto", "euler", "power", "lobpcg"])
        if (case[0], case[3]) != ("field", "lobpcg")
    ],
)
@pytest.mark.parametrize("exact_hessian", [True, False])
def test_every_combination_finds_known_saddles(name, method, momentum, subspace, exact_hessian):
    system, x0, index, place = SADDLES[name]
    settings = sw.Settings(
        method=method, step_size=0.03, subspace=subspace, exact_hessian=exact_hessian, **momentum
    )
    result = sw.find_saddle(system, x0, index, settings)
    assert (result.outcome, result.index) == ("converged", index)
    assert result.x == pytest.approx(place, abs=1e-6)


def steps_of(system, x0, count, directions=None, index=1, **settings):
    steps = sw.search(system, x0, index, sw.Settings(**settings), directions)
    return [next(steps) for _ in range(count + 1)]


def test_one_step_of_hisd_worked_by_hand():
    # At (1, 2), F = (2, -8). With v = (0.6, 0.8), F - 2 v vᵀF = (8.24, 0.32).
    # Hv = (-1.2, 3.2) and vᵀHv = 1.84, so v - 0.1 (Hv - 1.84 v) = (0.8304, 0.6272).
    system = sw.System.from_energy("-x^2 + 2y^2")
    step = steps_of(system, [1, 2], 1, [0.6, 0.8], method="fixed", step_size=0.1, subspace="euler")
    assert step[1].x == pytest.approx([1.824, 2.032])
    assert step[1].directions[:, 0] == pytest.approx([0.8304, 0.6272] / np.hypot(0.8304, 0.6272))


def test_one_power_step_of_ghisd_worked_by_hand():
    # At (1, 1), F = (3, -3). With v = (0.6, 0.8), F - 2 v vᵀF = (3.72, -2.04); Jv = (2.2, -2.4).
    system = sw.System.from_field(["x + 2y", "-3y"])
    step = steps_of(system, [1, 1], 1, [0.6, 0.8], method="fixed", step_size=0.1, subspace="power")
    assert step[1].x == pytest.approx([1.372, 0.796])
    assert step[1].directions[:, 0] == pytest.approx([0.82, 0.56] / np.hypot(0.82, 0.56))


@pytest.mark.parametrize(
    ("settings", "second"),
    [
        ({"method": "fixed"}, 0.64),
        ({"method": "fixed", "momentum": "heavy-ball", "momentum_weight": 0.5}, 0.64 - 0.5 * 0.2),
        ({"method": "fixed", "momentum": "nesterov"}, 0.8 * (0.8 - 0.2 / 4)),
        ({"method": "bb", "bb_cap": 10}, 0),
        ({"method": "bb"}, 0.8 - 0.5),
    ],
)
def test_the_second_step_down_a_parabola_worked_by_hand(settings, second):
    steps = steps_of(sw.System.from_energy("x^2"), [1], 2, index=0, step_size=0.1, **settings)
    assert [step.x[0] for step in steps] == pytest.approx([1, 0.8, second])


def test_euler_converges_to_the_continuous_dynamics_at_first_order():
    system = sw.System.from_energy("(x^2 - 1)^2 + y^2 + x y")

    def dynamics(_, state):
        x, v = state[:2], state[2:]
        force, product = system.force(x), np.array([[12 * x[0] ** 2 - 4, 1], [1, 2]]) @ v
        return np.concatenate([force - 2 * v * (v @ force), v * (v @ product) - product])

    exact = solve_ivp(dynamics, (0, 0.4), [0.4, 0.5, 0.8, 0.6], rtol=1e-11, atol=1e-12).y[:, -1]
    errors = []
    for count in (50, 100, 200):
        settings = {"method": "fixed", "step_size": 0.4 / count, "subspace": "euler"}
        last = steps_of(system, [0.4, 0.5], count, [0.8, 0.6], **settings)[-1]
        errors.append(np.linalg.norm(np.concatenate([last.x, last.directions[:, 0]]) - exact))
    assert -np.diff(np.log2(errors)) == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize(
    "momentum", [{"momentum": "heavy-ball"}, {"momentum": "nesterov", "nesterov_restart": 50}]
)
def test_momentum_saves_steps_on_an_ill_conditioned_saddle(momentum):
    system = sw.System.from_energy("-x^2/2 + 50y^2")
    plain, fast = (
        sw.find_saddle(system, [1, 1], 1, sw.Settings(method="fixed", **chosen))
        for chosen in ({}, momentum)
    )
    assert plain.converged
    assert fast.converged
    assert 4 * fast.iterations < plain.iterations


@pytest.mark.parametrize(
    "settings",
    [{}, {"linear_algebra": "matrix-free"}]
    + [{"method": "fixed", "step_size": 0.05, "subspace": s} for s in ("auto", "euler", "power")],
)
def test_a_saddle_whose_unstable_eigenvalues_are_a_complex_pair(settings):
    system = sw.System.from_field(["x - 2y + z^2", "2x + y", "-3z + x y"])
    result = sw.find_saddle(system, [0.2, -0.1, 0.3], 2, sw.Settings(**settings))
    assert (result.outcome, result.index) == ("converged", 2)
    assert np.sort_complex(result.eigenvalues[:2]) == pytest.approx([1 - 2j, 1 + 2j], abs=1e-4)
    plane = result.spectrum.modes[:, :2]
    assert plane @ plane.T == pytest.approx(np.diag([1, 1, 0]), abs=1e-4)


@pytest.mark.parametrize(("crossover", "sign"), [("down", 1), ("up", -1)])
def test_the_crossover_begins_on_the_flow_and_ends_at_the_saddle(crossover, sign):
    settings = {"method": "fixed", "crossover": crossover, "crossover_rate": 20}
    start, step = steps_of(BUTTERFLY, [0.8, 0.3], 1, **settings)
    velocity = 0.01 * start.reflected_force + 0.99 * sign * start.force
    assert step.x == pytest.approx(start.x + 0.01 * velocity)
    result = sw.find_saddle(BUTTERFLY, [0.8, 0.3], 1, sw.Settings(**settings))
    assert result.x == pytest.approx(SADDLES["butterfly"][3], abs=1e-6)


def test_a_users_own_step_rule():
    seen = []

    def euler(context):
        seen.append(len(context.xs))
        return context.x + context.step_size * context.reflected_force

    own = sw.Settings(method="fixed", step_rule=euler, step_history=3)
    ours = sw.find_saddle(BUTTERFLY, [0.8, 0.3], 1, sw.Settings(method="fixed"))
    assert sw.find_saddle(BUTTERFLY, [0.8, 0.3], 1, own).path == pytest.approx(ours.path)
    assert seen[:5] == [1, 2, 3, 3, 3]


def test_given_directions_choose_the_saddle():
    system = sw.System.from_energy("(x^2 - 1)^2 + 2(y^2 - 1)^2")
    for directions, place in (([1, 0], [0, 1]), ([0, 1], [1, 0])):
        settings = sw.Settings(initial_directions=np.array(directions)[:, None])
        assert sw.find_saddle(system, [0.1, 0.1], 1, settings).x == pytest.approx(place, abs=1e-7)


def test_a_repeated_eigenvalue_has_one_basis_from_any_side():
    system = sw.System.from_energy("(x^2 + y^2 - 1)^2 + 0.1x^3 y + z^2")
    for x0 in ([0.1, 0.2, 0.3], [-0.2, 0.05, -0.1]):
        assert sw.find_saddle(system, x0, 2).spectrum.modes == pytest.approx(np.eye(3), abs=1e-6)


def test_a_field_that_is_a_gradient_is_detected():
    settings = sw.Settings(method="fixed", subspace="lobpcg")
    gradient_field = sw.System.from_field(lambda x: [x[0] + x[1], x[0] - x[1]], dim=2)
    assert sw.find_saddle(gradient_field, [1, 1], 1, settings).converged
    with pytest.raises(ValueError, match="not a gradient"):
        sw.search(sw.examples.toggle_switch(), [1, 1], 1, settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"exact_gradient": False},
        {"exact_hessian": False},
        {"linear_algebra": "matrix-free"},
        {"method": "fixed", "step_size": 0.03},
        {"method": "bb", "bb_cap": 0.1},
        {"perturbation": "uniform", "perturbation_pairs": 2},
        {"perturbation": "gaussian", "perturbation_size": 0.01},
        {"index_gap": 2},
        {"same_point": 1e-3},
        {"same_point": lambda a, b: np.allclose(a, b, atol=1e-3)},
        {"keep_paths": False},
    ],
)
def test_each_plan_gives_the_whole_cubic(settings):
    landscape = sw.Landscape(sw.examples.cubic(2), sw.Settings(**settings)).start_from([0, 0])
    assert counts(landscape) == [4, 4, 1]
