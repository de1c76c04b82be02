"""How the Explorer feels in a real JupyterLab: python benchmarks/feel.py [NAME ...].

Needs the dev extra and Chromium. Kernel and browser share the machine, so mind the load.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from browser import servers
from browser.pages import LIVE_PATH, NotebookPage, expect

# Counts the browser's frames in which the picture of the running search differs from the last.
COUNT_FRAMES = """async ([selector, attribute, seconds]) => {
    const end = performance.now() + 1000 * seconds;
    let [frames, last] = [0, null];
    while (await new Promise(requestAnimationFrame) < end) {
        const now = document.querySelector(selector)?.getAttribute(attribute);
        frames += now !== last;
        last = now;
    }
    return frames / seconds;
}"""
# The clock at the click, and the time until the kernel's answer shows. Null if the run had ended.
TIME_PAUSE = """async () => {
    const [button, began] = [document.querySelector(".sw-run"), Date.now()];
    if (button.value !== "pause") return null;
    button.click();
    while (button.value === "pause") await new Promise(requestAnimationFrame);
    return [began, Date.now() - began];
}"""
TIME_PLAY = """
import time
marks = []
ex.state.observe(lambda _: marks.append(time.time()), "playing")
"""
TIME_HEADLESS = """
began = time.perf_counter()
sw.Landscape(ex.landscape.system, ex.landscape.settings).start_from(run=False).run(progress=False)
headless = time.perf_counter() - began
"""
SLOW_FUNCTIONS = """
import time
starts = []
def slowly(value):
    starts.append(time.time())
    time.sleep(0.3)
    return value
gradient, energy = lambda x: slowly(x**3 - x), lambda x: slowly((x**4 / 4 - x**2 / 2).sum())
"""
LONG_RUNS = {
    "cubic, n = 7": "sw.examples.cubic(7)",
    "phase field, 64 x 64": "sw.examples.phase_field(0.01)",
    "LJ7, max_index = 3": "sw.examples.lennard_jones(7), settings=sw.Settings(max_index=3)",
}


def show(name: str, figure: str, aim: str = "") -> None:
    print(f"{name:<48}{figure:<44}{aim}", flush=True)


def frames(lab: NotebookPage) -> None:
    for name, source, watched in (
        ("butterfly", "sw.examples.butterfly()", [LIVE_PATH, "d"]),
        ("phase field, 64 x 64", "sw.examples.phase_field(0.01)", [".sw-portrait img", "src"]),
    ):
        explorer = lab.explore(source)
        explorer.press("Run")
        expect(explorer.status).to_contain_text("step")
        rate = lab.page.evaluate(COUNT_FRAMES, [*watched, 6])
        show(f"Frames a second: {name}", f"{rate:.0f}", "at least 20")
        lab.clear()


def pause(lab: NotebookPage) -> None:
    for name, source in LONG_RUNS.items():
        explorer, clicks = lab.explore(source), []
        explorer.top_speed()
        lab.python(TIME_PLAY)
        # With a proof, Find all ends too soon for a dozen clicks.
        explorer.press("Run" if "cubic" in name else "Find all")
        for attempt in range(12):
            expect(explorer.button("Pause")).to_be_visible()
            lab.page.wait_for_timeout(100 + 17 * attempt)
            if (click := lab.page.evaluate(TIME_PAUSE)) is None:
                break
            clicks.append(click)
            explorer.press("Run")
        # Kernel and browser read the same clock, and every second mark is a stop.
        stops = zip(lab.value("marks[1::2]"), clicks, strict=False)
        stopped = [1000 * stop - clicked for stop, (clicked, _) in stops]
        for what, delays in (("stops", stopped), ("shows", [shown for _, shown in clicks])):
            figure = f"median {statistics.median(delays):.0f} ms, worst {max(delays):.0f} ms"
            show(f"Pause {what}: {name}", figure, "150 ms")
        lab.clear()


def slow(lab: NotebookPage) -> None:
    lab.python(SLOW_FUNCTIONS)
    for dim in (20, 2):
        began = time.perf_counter()
        explorer = lab.explore(f"energy, gradient=gradient, start=np.linspace(0.2, 0.5, {dim})")
        show(f"0.3 s a call, {dim} unknowns: opens", f"{time.perf_counter() - began:.1f} s")
        explorer.top_speed()
        lab.python(TIME_PLAY)
        explorer.press("Find all")
        delays: dict[str, list[float]] = {"Pause": [], "an interrupt": []}
        for attempt in range(16):
            expect(explorer.button("Pause")).to_be_visible()
            lab.page.wait_for_timeout(2000 + 37 * attempt)
            if attempt % 2:
                clicked = time.time()
                lab.interrupt()
            else:
                clicked = lab.page.evaluate(TIME_PAUSE)[0] / 1000
            lab.wait_for("not ex.state.playing")
            lab.page.wait_for_timeout(700)
            # Until the end of the last call, of whatever work.
            stopped = lab.value("max(marks[-1], starts[-1] + 0.3)")
            delays[list(delays)[attempt % 2]].append(1000 * (stopped - clicked))
            explorer.press("Run")
        for name, each in delays.items():
            figure = f"median {statistics.median(each):.0f} ms, worst {max(each):.0f} ms"
            show(f"0.3 s a call, {dim} unknowns: {name}", figure, "600 ms")
        explorer.press("Pause")
        lab.clear()


def speed(lab: NotebookPage) -> None:
    for name, source in LONG_RUNS.items():
        explorer = lab.explore(source)
        explorer.top_speed()
        lab.python(TIME_PLAY + TIME_HEADLESS)
        explorer.press("Run")
        expect(explorer.status).to_contain_text("Done")
        lab.python(TIME_HEADLESS)
        live, headless = lab.value("marks[-1] - marks[0], headless")
        figure = f"{headless / live:.2f} of headless ({live:.1f} s against {headless:.1f} s)"
        show(f"Top speed: {name}", figure, "at least 0.5")
        lab.clear()


def drawing(lab: NotebookPage) -> None:
    lab.python("found = sw.Landscape(sw.examples.cubic(5)).start_from()")
    explorer = lab.explore()
    lab.python("ex.graph.fold = False")
    began = time.perf_counter()
    lab.python("ex.landscape = found")
    explorer.wait_for_graph("cy.nodes().length === 243 && cy.edges().length === 810")
    lab.page.evaluate("new Promise(r => requestAnimationFrame(() => setTimeout(r)))")
    show("Drawing 243 points and 810 edges", f"{time.perf_counter() - began:.1f} s", "3 s")
    lab.clear()


def resets(lab: NotebookPage) -> None:
    explorer, counts = lab.explore("sw.examples.butterfly()"), []
    explorer.top_speed()
    for number in range(21):
        explorer.press("Run")
        explorer.wait_until_done(9)
        explorer.press("Reset")
        explorer.wait_for_graph("cy.nodes().empty()")
        if number in (0, 20):
            # Widgets are closed a second after their last use.
            lab.page.wait_for_timeout(2500)
            counts.append((lab.widget_count(), explorer.root.locator("*").count()))
    (widgets, elements), (widgets_after, elements_after) = counts
    figure = f"{widgets_after - widgets} widgets, {elements_after - elements} page elements"
    show("Left behind by twenty resets", figure, "none")
    lab.clear()


def large(lab: NotebookPage) -> None:
    lab.python("found = sw.Landscape(sw.examples.cubic(7)).start_from()")
    explorer = lab.explore()
    lab.python("ex.graph.fold = False")
    for name, code, drawn in (
        ("first drawing", "ex.landscape = found", "cy.nodes().length >= 300"),
        ("filter by index", "ex.graph.indices = (5, None)", "cy.nodes().length === 99"),
        ("selection", "ex.state.selected_point = 1", "cy.nodes('.selected').nonempty()"),
        ("neighbourhood", "ex.graph.neighbourhood = 1", "cy.nodes().length === 14"),
    ):
        began = time.perf_counter()
        lab.python(code)
        explorer.wait_for_graph(drawn)
        show(f"2,187 points: {name}", f"{time.perf_counter() - began:.1f} s")
    lab.clear()


def main(names: list[str]) -> None:
    every = (frames, pause, slow, speed, drawing, resets, large)
    measures = {each.__name__: each for each in every}
    if not measures.keys() >= set(names):
        raise SystemExit(f"Choose among: {', '.join(measures)}.")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        if (browser := servers.launch_chromium(playwright)) is None:
            raise SystemExit(servers.ADVICE)
        with servers.jupyter(Path(folder)) as open_notebook:
            lab = open_notebook(servers.new_page(browser))
            show("Measure", "Result", "Aim")
            for name in names or measures:
                measures[name](lab)
    if hasattr(os, "getloadavg"):
        print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} over the last minute")


if __name__ == "__main__":
    main(sys.argv[1:])
