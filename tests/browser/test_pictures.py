"""What the pictures show a scientist and a teacher, read from the screen's own pixels."""

import io
import re

import numpy as np
import pytest
from PIL import Image

from browser.pages import expect

PENDULUM = "sw.Landscape(sw.System.from_field(['y', '-sin(x)'], bounds=(-4, 4))).complete()"
DUFFING = "sw.Landscape(sw.System.from_field(['y', 'x - x^3 - y/2'], bounds=(-2, 2))).complete()"


def pixels(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB"), dtype=int)


def legend(explorer):
    return explorer.root.locator(".sw-plot .sw-legend")


def picture(explorer):
    return explorer.root.get_by_alt_text("The state", exact=True)


def test_paths_follow_the_menu_and_points_the_filters(lab):
    explorer = lab.explore("sw.Landscape(sw.examples.cubic(3)).start_from()")
    explorer.wait_until_done(27)
    expect(legend(explorer)).to_contain_text("flow")
    expect(legend(explorer)).not_to_contain_text("downward")
    explorer.press("Draw")
    expect(explorer.root.get_by_label("Basins")).to_be_hidden()
    explorer.control("Paths").select_option("detailed")
    expect(legend(explorer)).to_contain_text("downward")
    explorer.control("Paths").select_option("none")
    expect(legend(explorer)).not_to_contain_text("flow")

    explorer.press("Show")
    explorer.control("Lowest index shown").fill("2")
    explorer.control("Lowest index shown").press("Enter")
    expect(explorer.root.locator(".sw-plot .dot")).to_have_count(7)
    explorer.press("Export")
    with lab.page.expect_download() as arrival:
        explorer.root.get_by_role("button", name="Points as CSV").click()
    assert len(arrival.value.path().read_text().splitlines()) == 1 + 7
    expect(explorer.notice).to_contain_text("7 of 27 points")


def test_a_centre_is_named_and_a_click_draws_its_orbit(lab):
    explorer = lab.explore(PENDULUM)
    expect(legend(explorer)).to_contain_text("linear centre")
    explorer.wait_for_graph("cy.nodes('[?hollow]').length === 1")
    lab.page.mouse.move(*explorer.plot_place(0, 0))
    tip = explorer.root.locator(".sw-plot .sw-tip")
    expect(tip).to_contain_text("does not decide")
    expect(tip).not_to_contain_text("zero mode")

    searches = lab.value("len(ex.landscape.searches)")
    explorer.control("Index sought by a click").select_option("trajectory")
    explorer.click_plot(1.5, 0)
    expect(legend(explorer)).to_contain_text("trajectory")
    assert lab.value("len(ex.landscape.searches)") == searches
    explorer.press("Draw")
    explorer.press("Clear trajectories")
    expect(legend(explorer)).not_to_contain_text("trajectory")


def test_separatrices_and_basins_and_a_picture_that_fills_the_widget(lab):
    explorer = lab.explore(DUFFING)
    explorer.wait_until_done(3)
    explorer.press("Draw")
    separatrices, basins = map(explorer.root.get_by_label, ("Separatrices", "Basins"))
    # A tick that is still on its way to the kernel outlasts news of another.
    basins.evaluate("box => { box.checked = true; }")
    lab.python("ex.state.separatrices = True")
    expect(separatrices).to_be_checked()
    assert basins.is_checked()
    basins.dispatch_event("change")
    lab.python("ex.state.separatrices = False")
    expect(separatrices).not_to_be_checked()
    separatrices.check()
    expect(legend(explorer)).to_contain_text("unstable separatrix")
    explorer.press("Fill the widget")
    expect(explorer.graph).to_be_hidden()
    assert explorer.area.bounding_box()["width"] > 0.85 * explorer.root.bounding_box()["width"]
    lab.wait_for("not ex.state.work.is_active")
    shot = pixels(explorer.area)
    height, width, _ = shot.shape
    patches = [
        shot[height // 2 - 40 : height // 2 - 20, x : x + 20] for x in (width // 4, 3 * width // 4)
    ]
    left, right = (np.median(patch, axis=(0, 1)) for patch in patches)
    assert abs(left - right).max() > 20

    explorer.press("Show both")
    explorer.press("Show")
    explorer.graph.get_by_role("button", name="Fill the widget").click()
    expect(explorer.area).to_be_hidden()
    assert explorer.graph.bounding_box()["width"] > 0.95 * explorer.root.bounding_box()["width"]


@pytest.mark.parametrize("shape", [24, (4, 6)])
def test_colours_on_the_screen_agree_with_the_bar(lab, shape):
    lab.python("levels = np.tile(np.repeat([-1, 0.5, 1], 2 if %s else 8), 4)[:24]" % (shape != 24))
    explorer = lab.explore(f"lambda x: x @ x, start=levels, shape={shape}")
    expect(picture(explorer)).to_be_visible()
    lab.page.wait_for_timeout(600)
    shot = pixels(picture(explorer))
    if shape == 24:
        bar = shot[:, -14]
        rows = np.flatnonzero(abs(bar - bar[0]).max(axis=1) > 3)
        bar, zero = bar[rows[0] : rows[-1] + 1], (rows[0] + rows[-1]) // 2
        places = [(zero + 20, 0.25), (zero - 20, 0.5), (zero - 20, 0.8)]
    else:
        bar = pixels(explorer.root.locator(".sw-scale > div"))[1:-1, 6]
        expect(explorer.root.locator(".sw-scale")).to_have_text("-1-0.500.51")
        places = [(len(shot) // 2, share) for share in (0.2, 0.5, 0.8)]
    for value, (row, share) in zip((-1, 0.5, 1), places, strict=True):
        on_bar = bar[int(np.clip((1 - value) / 2 * len(bar), 1, len(bar) - 2))]
        assert shot[row, int(share * shot.shape[1])] == pytest.approx(on_bar, abs=6)


def test_a_molecule_turns_and_the_paused_picture_shows_the_selected_point(lab):
    explorer = lab.explore("sw.Landscape(sw.examples.lennard_jones(4)).start_from(index=0)")
    caption, mouse = explorer.root.locator("figcaption"), lab.page.mouse
    expect(caption).to_contain_text("minimum")
    lab.python("ex.state.speed = 2")
    explorer.click_node(0)
    expect(explorer.button("Pause")).to_be_visible()
    mouse.move(0, 0)
    expect(caption).to_contain_text("at step")
    explorer.press("Pause")
    expect(caption).to_contain_text("Point 0")
    explorer.press("Step")
    expect(caption).to_contain_text("at step")

    before, box = picture(explorer).get_attribute("src"), picture(explorer).bounding_box()
    mouse.move(box["x"] + 100, box["y"] + 100)
    mouse.down()
    mouse.move(box["x"] + 200, box["y"] + 150, steps=4)
    mouse.up()
    lab.wait_for("np.allclose(ex.state.turn, (60, 30))")
    expect(picture(explorer)).not_to_have_attribute("src", before)


def test_a_users_drawing_is_in_the_picture_the_nodes_and_the_film(lab):
    lab.python(
        "def bars(x, ax): ax.bar(range(3), x, color='#FF00FF'); ax.set_ylim(-1.2, 1.2)\n"
        "wells = sw.System.from_energy('(x^2 - 1)^2 + (y - x)^2 + (z + x)^2', draw=bars)"
    )
    explorer = lab.explore("sw.Landscape(wells).start_from([0.1, 0, 0], 1)")
    explorer.wait_for_graph("cy.nodes('[?image]').length === 3")
    expect(picture(explorer)).to_be_visible()
    assert (pixels(picture(explorer)) == (255, 0, 255)).all(axis=2).mean() > 0.1

    explorer.root.get_by_role("tab", name="Pathways").click()
    film = explorer.root.locator("img.sw-film")
    expect(film).to_have_attribute("src", re.compile("^data:"))
    first = film.get_attribute("src")
    explorer.press("Play film")
    lab.wait_for("ex.state.film_frame and ex.state.film_frame[1] > 2")
    explorer.press("Pause film")
    expect(film).not_to_have_attribute("src", first)
    explorer.control("Frame").fill("20")
    expect(explorer.root.locator("figcaption")).to_have_text("On the pathway, E = 1")
    dot, saddle = (
        explorer.root.get_by_role("figure", name="Energy profile").locator(part).bounding_box()
        for part in (".sw-dot", "[aria-label='Point 0']")
    )
    assert dot["x"] + dot["width"] / 2 == pytest.approx(saddle["x"] + saddle["width"] / 2, abs=2)


def test_a_crowded_graph_folds_its_families(lab):
    lab.python("cube = ' + '.join(f'({name}^2 - 1)^2' for name in 'xyzw')")
    explorer = lab.explore("sw.Landscape(sw.System.from_energy(cube, bounds=(-2, 2))).complete()")
    sizes = explorer.graph.locator(".sw-copies")
    expect(sizes).to_have_count(4)
    assert set(sizes.all_inner_texts()) == {"×8", "×24", "×32", "×16"}
    lab.python("ex.state.selected_point = max(p.id for p in ex.landscape.points if p.index == 0)")
    explorer.wait_for_graph("cy.nodes('.selected').data('copies') === 16")
    explorer.press("Show")
    explorer.control("Families").select_option("every copy")
    explorer.wait_until_done(81)
    expect(sizes).to_have_count(0)
