import bqplot
import numpy as np
import pytest
from known import to_bytes
from scipy.spatial.distance import pdist

import saddlewidgets as sw
from saddlewidgets.widgets import FileBar, Graph, Header, Plot, State
from saddlewidgets.widgets.graph import filters
from saddlewidgets.widgets.graph.spacing import in_pixels
from saddlewidgets.widgets.traits import Overlay


def drawn(plot, kind):
    marks = (mark for mark in plot.children[0].marks if type(mark) is kind and len(mark.x))
    return [np.column_stack([mark.x, mark.y]) for mark in marks]


def legend(view):
    return [entry["label"] for entry in view._surface.legend]


@pytest.mark.parametrize("example", sw.examples.GALLERY, ids=lambda example: example.title)
def test_every_example_is_drawn_running_and_replayed(example):
    state = State(sw.Landscape(example.build()))
    plot, graph, _ = Plot(state), Graph(state), Header(state)
    for action in (state.player.step, state.player.next_search, state.player.next_search):
        action()
        assert state.error == ""
    state.selected_search = state.landscape.searches[0].id
    state.timeline, state.dark = 1, True
    if state.landscape.system.dim > 2:
        state.projection = "principal"
    assert state.error == ""
    assert graph.shown == [point.id for point in state.landscape.points]
    assert plot._surface.arrows["head"] and plot._surface.arrows["arrows"]


def test_the_view_follows_the_points_and_the_timeline_moves_the_head():
    state = State(sw.Landscape(sw.System.from_energy("((x - 30)^2 - 25)^2 + y^2", start=[31, 1])))
    plot = Plot(state)
    state.player.run()
    (left, right), _ = plot.box
    assert 15 < left < 25 and 35 < right < 45
    search = state.landscape.searches[-1]
    state.selected_search, state.timeline = search.id, 2
    np.testing.assert_allclose(plot._surface.arrows["head"]["at"], search.path[2])
    assert "reflected force" in legend(plot)


def test_a_click_starts_on_the_plane_through_the_selected_point():
    state = State(sw.Landscape(sw.examples.cubic(3)).start_from(), projection=(0, 1))
    plot = Plot(state)
    corner = next(point for point in state.landscape.points if point.index == 0)
    state.selected_point, searches = corner.id, len(state.landscape.searches)
    plot.click(0.2, 0.9)
    np.testing.assert_allclose(state.landscape.searches[searches].path[0], [0.2, 0.9, corner.x[2]])


def test_only_marks_that_show_something_are_resized():
    state = State(sw.Landscape(sw.System.from_energy("x^2 + y^2")).start_from())
    marks = [mark for mark in Plot(state).children[0].marks if type(mark) is bqplot.Scatter]
    before = [mark.default_size for mark in marks]
    state.filled = "plot"
    sizes = [(mark.default_size, old, len(mark.x)) for mark, old in zip(marks, before, strict=True)]
    assert [each for each in sizes if each[0] != each[1]] == [(230, 115, 1)]
    state.landscape = sw.Landscape(sw.examples.butterfly()).complete()
    assert [mark.default_size for mark in marks if len(mark.x)] == [230] * 3


def test_a_users_projection_is_checked_and_drawn():
    state = State(sw.Landscape(sw.examples.cubic(3)).start_from())
    plot = Plot(state)
    with pytest.raises(ValueError, match=r"\(n, 2\)"):
        state.projection = lambda states: states
    state.projection = lambda states: states[:, :2] + 100
    assert plot.box.min() > 90
    with pytest.raises(ValueError, match="own projection"):
        plot.click(100, 100)


def test_changes_overlays_and_previews_are_in_the_legend():
    system = sw.System.from_energy("x^4 + a x^2 + y^2", parameters={"a": 1})
    state = State(sw.Landscape(system).start_from())
    plot = Plot(state)
    state.set_parameters({"a": -1})
    assert {"minimum", "saddle", "appeared"} <= set(legend(plot))
    state.overlays = (Overlay("rival", "#123456", np.eye(2)),)
    state.selected_point = state.landscape.points[0].id
    assert {"rival", "perturbation"} <= set(legend(plot))


def test_the_view_holds_still_while_a_slider_moves():
    state = State(sw.Landscape(sw.System.from_field("a - x^2", parameters={"a": 1})).complete())
    plot = Plot(state)
    box = plot.box
    for a in (0.5, -0.5):
        state.set_parameters({"a": a})
        np.testing.assert_array_equal(plot.box, box)
    assert "vanished" in legend(plot)


@pytest.mark.parametrize("constraints", ["x^2 + y^2 = 1", sw.Spheres(), lambda x: x @ x - 1])
def test_a_constraint_is_drawn_in_the_plane(constraints):
    plot = Plot(sw.Landscape(sw.System.from_energy("x + 2y", constraints=constraints)))
    _contours, circle = drawn(plot, bqplot.Lines)
    np.testing.assert_allclose(np.hypot(*circle.T), 1, atol=0.01)
    assert legend(plot) == ["constraint"]


@pytest.mark.parametrize("length", [10, 25, 80, 300])
@pytest.mark.parametrize("gap", [1, 1.3])
def test_nodes_of_a_long_row_never_touch(length, gap):
    places = {row * length + n: (n * gap, row) for row in (0, 1) for n in range(length)}
    positions, _ = in_pixels(places, thumbnails=False, in_rows=True)
    assert pdist(list(positions.values())).min() >= 36


def test_nodes_keep_their_places_as_the_graph_grows():
    state = State(sw.Landscape(sw.examples.butterfly()), pause_on={"point"})
    graph, columns = Graph(state), {}
    for _ in range(9):
        state.player.run()
        now = {id: x for id, (x, _) in graph._places.items()}
        assert columns.items() < now.items()
        columns = now


def test_filters_and_the_limit_on_nodes(monkeypatch):
    monkeypatch.setattr(filters, "MOST_NODES", 10)
    landscape = sw.Landscape(sw.examples.cubic(3)).start_from()
    graph = Graph(landscape)
    assert sorted(landscape.point(id).index for id in graph.shown) == [0] * 8 + [1] * 2
    graph.state.selected_point = 0
    assert 0 in graph.shown
    graph.neighbourhood = 1
    assert len(graph.shown) == 7
    graph.neighbourhood, graph.energies = None, (4.5, None)
    assert sorted(round(landscape.point(id).energy) for id in graph.shown) == [5, 5, 6]
    assert len(graph.children[0].graph.nodes) == 3


def test_a_file_of_a_function_opens_with_the_function_on_screen_or_for_viewing():
    system = sw.System.from_energy(lambda x: (x[0] ** 2 - 1) ** 2 + x[1] ** 2, dim=2)
    data = to_bytes(sw.Landscape(system).complete())
    for on_screen, searchable in ((system, True), (sw.examples.himmelblau(), False)):
        state = State(sw.Landscape(on_screen))
        plot, _ = Plot(state), Header(state)
        FileBar(state).open_bytes(data, "work.landscape")
        assert (state.landscape.system.can_evaluate, state.error) == (searchable, "")
        assert sum(map(len, drawn(plot, bqplot.Scatter))) == 3


def test_the_header_shows_the_guesses_in_a_density_and_no_mass_that_nobody_gave():
    system = sw.System.from_functional("1/2 |grad u|^2 + u^4", sw.Grid({"x": (0, 1)}, 6))
    notice = Header(sw.Landscape(system))._form.system["notice"]
    assert notice == "In a/2 b, only the number was read as the divisor."


def test_the_legend_of_an_estimated_flow_has_the_dashes_of_its_line():
    system = sw.System.from_energy("(x^2 - 1)^2 + y^2", costly=True)
    plot = Plot(sw.Landscape(system).start_from([0.1, 0.1], 1))
    (symbol,) = (e["symbol"] for e in plot._surface.legend if e["label"] == "estimated flow")
    assert symbol == plot._paths._edges["surrogate"].line_style
