"""Makes the pictures in docs/images from a real Explorer: python docs/make_images.py.

Needs the dev extra and Chromium.
"""

import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy.spatial import KDTree

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from browser import servers
from browser.pages import ExplorerPage, NotebookPage

IMAGES = Path(__file__).parent / "images"
FRAME_MS, LAST_FRAME_MS = 90, 2500
# The film is taken frame by frame, so that it is the same on a slow machine.
ADVANCE = """
for event in ex.landscape.steps():
    if event.step and event.step.iteration % 3 == 0 and event.step.residual > 1e-2:
        break
ex.state.frame += 1
"""


def picture(explorer: ExplorerPage, scale: str = "device") -> Image.Image:
    """The Explorer from its header down to the names of the tabs."""
    explorer.page.evaluate("new Promise(r => requestAnimationFrame(() => setTimeout(r, 80)))")
    whole, tabs = (
        explorer.root.bounding_box(),
        explorer.root.get_by_role("tab").first.bounding_box(),
    )
    clip = whole | {"height": tabs["y"] + tabs["height"] - whole["y"] + 1}
    shot = Image.open(io.BytesIO(explorer.page.screenshot(clip=clip, scale=scale))).convert("RGB")
    margin = shot.width // 100
    framed = Image.new("RGB", (shot.width + 2 * margin, shot.height + 2 * margin), "white")
    framed.paste(shot, (margin, margin))
    return framed


def still(lab: NotebookPage) -> None:
    explorer = lab.explore("sw.Landscape(sw.examples.butterfly()).start_from()")
    explorer.wait_until_done(9)
    lab.python("ex.landscape.start_from([-1.9, 1.65], index=1, run=False)")
    lab.python("ex.landscape.advance(steps=3); ex.state.frame += 1")
    explorer.node_place(0)
    shot = picture(explorer)
    with_colors_of([shot], [shot])[0].save(IMAGES / "explorer.png", optimize=True)


def film(lab: NotebookPage) -> None:
    explorer = lab.explore("sw.examples.butterfly()")
    lab.python("ex.landscape.start_from(run=False); ex.state.playing = True")
    frames = []
    while lab.value("ex.landscape.busy"):
        lab.python(ADVANCE)
        explorer.wait_for_graph(f"cy.nodes().length === {lab.value('len(ex.landscape.points)')}")
        frames.append(picture(explorer, "css"))
    lab.python("ex.state.playing = False")
    explorer.wait_until_done(9)
    frames += 6 * [picture(explorer, "css")]
    lab.python("ex.graph.tidy()")
    explorer.node_place(0)
    frames.append(picture(explorer, "css"))
    # One palette for all frames lets the GIF store only what changes.
    first, *rest = with_colors_of(frames[:: len(frames) // 4] + frames[-1:], frames)
    timing = {"duration": [FRAME_MS] * len(rest) + [LAST_FRAME_MS], "loop": 0}
    first.save(IMAGES / "explorer.gif", save_all=True, append_images=rest, optimize=True, **timing)


def with_colors_of(samples: list[Image.Image], frames: list[Image.Image]) -> list[Image.Image]:
    """The frames, reduced to the 255 colours that serve the samples best."""
    strip = Image.fromarray(np.vstack(samples))
    palette = strip.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=3).getpalette()
    colors = KDTree(np.reshape(palette, (-1, 3)))
    reduced = []
    for frame in frames:
        # Pillow's own mapping is coarse enough to turn white to grey.
        present, places = np.unique(np.asarray(frame) @ [65536, 256, 1], return_inverse=True)
        nearest = colors.query(present[:, None] >> [16, 8, 0] & 255)[1].astype(np.uint8)
        reduced.append(Image.fromarray(nearest[places]))
        reduced[-1].putpalette(palette)
    return reduced


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        if (browser := servers.launch_chromium(playwright)) is None:
            raise SystemExit(servers.ADVICE)
        with servers.jupyter(Path(folder)) as open_notebook:
            lab = open_notebook(servers.new_page(browser, 1366, 800, device_scale_factor=2))
            still(lab)
            film(lab)
    for path in sorted(IMAGES.iterdir()):
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
