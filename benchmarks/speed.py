"""Whole landscapes beside SaddleScape: python benchmarks/speed.py [--peer FOLDER] [--long]."""

import argparse
import importlib
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import paper
from measure import Found, Measure, measure

ROW = "{:<46}{:>7}{:>13}{:>10}{:>8}  {}"


def ours(problem: str, n: int) -> Callable[[], Found]:
    """One `start_from` on default settings. Reading and compiling a formula are part of it."""
    import saddlewidgets as sw

    def system() -> sw.System:
        if problem == "butterfly":
            return sw.System.from_energy(paper.BUTTERFLY, start=[0.1, 0.1])
        if problem == "cubic":
            return sw.System.from_energy(paper.cubic_formula(n), start=np.zeros(n))
        if problem == "preconditioned":
            return sw.examples.phase_field(0.02, n)
        gradient, symmetry = paper.AllenCahnGradient(0.02, n), sw.symmetry.PeriodicShift((n, n))
        return sw.System.from_gradient(gradient, symmetry=symmetry, start=np.zeros(n * n))

    def work() -> Found:
        landscape = sw.Landscape(system()).start_from(run=False).run(progress=False)
        evaluations = sum(search.evaluations for search in landscape.searches)
        return Found(len(landscape.points), evaluations, len(landscape.searches))

    return work


def published(problem: str, folder: Path | None) -> Callable[[], Found]:
    """The paper's settings, in the SaddleScape of `folder`, or else through our interface to it."""
    if folder is not None:
        sys.path.insert(0, str(folder))
    module = importlib.import_module("saddlescape" if folder else "saddlewidgets.saddlescape")
    keywords = paper.keywords(problem)

    def work() -> Found:
        landscape = module.Landscape(**keywords)
        landscape.Run()
        return Found(len(landscape.SaddleList), getattr(keywords.get("Grad"), "calls", None))

    return work


def show(name: str, run: Measure, remark: str = "") -> None:
    found = run.found
    calls = "" if found.evaluations is None else f"{found.evaluations:,}"
    figures = f"{found.points:,}", calls, f"{run.seconds:,.3f}", f"{run.megabytes:,.0f}"
    print(ROW.format(name, *figures, remark), flush=True)


def compare(title: str, problem: str, n: int, folder: Path | None, own: dict[str, str]) -> None:
    works = {"SaddleScape": (published, problem, folder)} if folder else {}
    works["the same settings"] = (published, problem, None)
    works |= {name: (ours, kind, n) for name, kind in own.items()}
    # In turns, so that a slow spell of the machine does not fall on one side alone.
    turns = [
        {name: measure(*work) for name, work in works.items()}
        for _ in range(1 if problem == "phase-field" else 5)
    ]
    best = {
        name: min((turn[name] for turn in turns), key=lambda run: run.seconds) for name in works
    }
    for name, run in best.items():
        is_ours = folder and name != "SaddleScape"
        ratio = f"{best['SaddleScape'].seconds / run.seconds:,.1f}x SaddleScape" if is_ours else ""
        show(f"{title}: {name}", run, ratio)


def scaling() -> None:
    first = None
    for n in (64, 200, 512):
        run = measure(ours, "preconditioned", n)
        first = first or run
        growth = run.found.evaluations / first.found.evaluations
        show(f"Phase field, {n} x {n}: preconditioned", run, f"{growth:.2f}x the calls at 64 x 64")
    first_cost = None
    for n in (4, 7):
        run = measure(ours, "cubic", n)
        cost = run.seconds / run.found.searches
        first_cost = first_cost or cost
        show(f"Cubic, n = {n}", run, f"{cost / first_cost:.2f}x the time per search at n = 4")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, help="the folder of a SaddleScape checkout")
    parser.add_argument("--long", action="store_true", help="also its phase field: half an hour")
    options = parser.parse_args()
    folder = None
    if options.peer is not None:
        script = next(options.peer.rglob("saddlescape.py"), None)
        if script is None:
            parser.error(f"{options.peer} holds no saddlescape.py.")
        folder = script.parent
    print(ROW.format("", "Points", "Evaluations", "Seconds", "MB", ""), flush=True)
    fields = {"bare gradient": "bare", "preconditioned": "preconditioned"}
    compare("Phase field, 64 x 64", "phase-field", 64, folder if options.long else None, fields)
    compare("Butterfly", "butterfly", 2, folder, {"default settings": "butterfly"})
    compare("Cubic, n = 3", "cubic", 3, folder, {"default settings": "cubic"})
    scaling()


if __name__ == "__main__":
    main()
