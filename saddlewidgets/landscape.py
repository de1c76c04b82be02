"""The public Landscape: it holds an exploration, and hands snapshots to files and figures."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

from numpy.typing import ArrayLike

from .diagram import Diagram, Diagrams
from .dynamics.scales import check_fit
from .dynamics.settings import Settings, as_settings
from .exploration import continuation, journal, notes, pathways, report, requests, tables
from .exploration.ahead import Lookahead
from .exploration.completion import first_starts, first_tasks
from .exploration.exploration import Exploration
from .exploration.journal import encode
from .exploration.progress import follow
from .exploration.proof_status import ProofStatus
from .exploration.records import (
    Change,
    Direction,
    Edge,
    Event,
    Point,
    Restart,
    Search,
    Task,
    point_by_id,
)
from .exploration.running import RunningSearch
from .exploration.scheduler import Scheduler
from .exploration.snapshot import Snapshot
from .exploration.state import Action, Completion, LandscapeState
from .exploration.undo import UndoHistory
from .files.archive import write_archive
from .files.autosave import Autosave
from .files.disk import PathLike, as_path, write_atomically
from .files.exports import export_bytes
from .files.graphml import plain_graph
from .files.opening import landscape_path
from .files.summary import summary_html
from .systems.refinement import cells_of, with_cells
from .systems.system import System, as_system


class Landscape:
    """The critical points of a system, the edges between them, and the searches that found them.

    Calls that queue work also run it, and return the landscape. With `run=False` they only queue,
    and `steps()` or `run()` does the work.
    """

    _scheduler: Scheduler

    def __init__(self, system: System, settings: Settings | None = None) -> None:
        system, settings = as_system(system), as_settings(settings)
        # Rises with every change, so that a view can tell whether it is up to date.
        self.revision = 0
        self._observers: list[Callable[[Any], None]] = []
        self._history = UndoHistory()
        self._autosave: Autosave | None = None
        self._diagrams = Diagrams(self, self._changed)
        self._begin(system, settings)
        check_fit(system, settings, self._exploration.ledger)

    @classmethod
    def from_state(cls, system: System, state: LandscapeState) -> Self:
        """The landscape that a file or a snapshot describes."""
        if system.can_evaluate and any(point.modes is None for point in state.points):
            state = continuation.verified(system, state)
        return cls(system, state.settings).restore(system, state)

    @classmethod
    def from_points(
        cls,
        system: System,
        positions: ArrayLike,
        indices: Sequence[int],
        parents: Sequence[Sequence[int]],
        settings: Settings | None = None,
    ) -> Self:
        """Points found elsewhere. They are refined and classified again, or refused."""
        settings = as_settings(settings)
        state = continuation.state_of_points(system, positions, indices, parents, settings)
        return cls.from_state(system, state)

    @property
    def settings(self) -> Settings:
        """New settings act from the next step."""
        return self._exploration.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        settings = as_settings(settings)
        if settings != self.settings:
            check_fit(self.system, settings, self._exploration.ledger)
            self._note("settings", settings.changed())
            self._exploration.use(settings)

    def start_from(self, x0: Any = None, index: int | None = None, run: bool = True) -> Self:
        """Seeks a point from x0 (d,), or from each row of (n, d), then searches downward from it.

        With `index=None` it tries the highest index first, and steps down until one converges.
        """
        tasks = requests.starts(self._evaluable(), x0, index)
        self._checkpoint("start_from", *requests.plain_starts(x0, tasks), index=index)
        return self._request(tasks, run)

    def complete(self, x0: Any = None, run: bool = True) -> Self:
        """Finds every point and joins them: by a proof where it can, and else by searches.

        Those go up and down from all points, then from scattered starts, until none is new.
        """
        exploration = self._evaluable()
        if x0 is not None:
            tasks = first_starts(exploration, x0)
        else:
            tasks = [] if exploration.points or self._scheduler.busy else first_tasks(exploration)
        self._checkpoint("complete", *requests.plain_starts(x0, tasks))
        exploration.state.completion = Completion()
        exploration.families.begin_copying()
        return self._request(tasks, run)

    def restart_from_saddle(
        self,
        point_id: int,
        perturbation: Literal["modes", "random"] | ArrayLike = "modes",
        index: int | Literal["up", "down"] | None = None,
        *,
        mode: int | Sequence[int] | None = None,
        sign: int = 1,
        size: float | None = None,
        run: bool = True,
    ) -> Self:
        """Searches from a point, then downward from what is found.

        "modes" leaves along each mode both ways, or along `sign` times the one numbered `mode`, or
        both ways along each of a list. A vector (d,) is added to the point, scaled to `size` if
        that is given. With `index=None`, unstable modes lead down and stable ones up.
        """
        exploration, point, before = self._evaluable(), self.point(point_id), self._state
        tasks = requests.restarts(exploration, point, perturbation, index, mode, sign, size)
        if not isinstance(perturbation, str | None):
            perturbation = self.system.space.vector(perturbation)
        self._remember(before)
        options = {"index": index, "mode": mode, "sign": None if sign == 1 else sign, "size": size}
        self._note("restart_from_saddle", point.id, perturbation, **options)
        return self._request(tasks, run)

    def retry(self, search_id: int, run: bool = True, **changes: Any) -> Self:
        """Runs a search again with some of its settings changed, for that search alone."""
        search = requests.repeatable(self._evaluable(), search_id)
        settings = search.settings.replace(**changes)
        check_fit(self.system, settings, self._exploration.ledger)
        self._checkpoint("retry", search.id, **changes)
        # With other settings it is a new search, which may learn from every call.
        known = search.task.known_calls if settings == search.settings else None
        task = requests.again(search.task, settings=settings, known_calls=known)
        return self._request([task], run)

    def rewind(self, search_id: int, iteration: int, run: bool = True) -> Self:
        """Goes on from one step of a search, running or finished, under the current settings."""
        self._evaluable()
        go_back = self._scheduler.rewinding(search_id, iteration)
        self._checkpoint("rewind", search_id, int(iteration))
        go_back()
        # Later steps count from here.
        self._note("rewound")
        return self._request([], run)

    def set_parameters(self, parameters: Mapping[str, float], run: bool = True) -> Change:
        """Follows the points to new parameter values, looks for new ones, and joins them again.

        Points keep their ids, names and notes. The searches of the old values are dropped.
        """
        old = self._evaluable()
        system, before = self.system.with_parameters(parameters), self._state
        action = self._scheduler.action("set_parameters", encode(dict(system.parameters)))
        exploration, change = continuation.follow(old, system)
        # A slider's many small moves are undone as one.
        if before.journal[-1].name != "set_parameters" or not self.can_undo:
            self._remember(before)
        return self._go_on_with(exploration, action, change, run)

    def refine(self, cells: Any, run: bool = True) -> Change:
        """Carries the points of a `Grid` to one with so many cells, as `set_parameters` does.

        A point that vanishes or changes its index was the old grid's, not the continuum's.
        """
        old, before = self._evaluable(), self._state
        system = with_cells(self.system, cells)
        action = self._scheduler.action("refine", encode(cells_of(system), cells_of(self.system)))
        exploration, change = continuation.refine(old, system)
        self._remember(before)
        return self._go_on_with(exploration, action, change, run)

    def _go_on_with(self, new: Exploration, action: Action, change: Change, run: bool) -> Change:
        old = self._exploration
        new.state.journal.append(action)
        self._scheduler = Scheduler(new, self._changed)
        self._request([], run)
        known = old.points.keys() | {point.id for point in change.appeared}
        change.appeared.extend(point for point in self.points if point.id not in known)
        return change

    def sweep(
        self, parameter: str, span: tuple[float, float], run: bool = True
    ) -> Diagram["Landscape"]:
        """The bifurcation diagram: all points as the parameter runs over `span`, (low, high).

        The landscape stays as it is, but keeps the diagram in `diagrams`, and in its files.
        """
        diagram = self._diagrams.begin(self._evaluable(), parameter, span)
        self._note("sweep", diagram.parameter, diagram.range)
        self._changed()
        return diagram.run() if run else diagram

    @property
    def diagrams(self) -> Mapping[str, Diagram["Landscape"]]:
        """The latest sweep of each parameter."""
        return self._diagrams.of(self._exploration)

    def steps(
        self, executor: Any = None, workers: int | None = None, every_step: bool = True
    ) -> Generator[Event, None, None]:
        """Works through the queue, one `Event` for each `next()`, until done or out of budget.

        The work lives in the landscape: drop the generator at any time, and a new one goes on.
        With an `executor` or `workers`, searches give no "start" or "step" events. Without
        `every_step`, many searches of a formula advance at once, and give no "step" events.
        """
        return self._steps(executor, workers, every_step, with_sweeps=True)

    def _steps(
        self, executor: Any, workers: int | None, every_step: bool, with_sweeps: bool = False
    ) -> Generator[Event, None, None]:
        pool, ahead = None, None if every_step else Lookahead()
        if executor is not None or workers is not None:
            from .exploration.parallel import Pool

            pool = Pool(executor, workers)
        try:
            if self.busy:
                self._evaluable()
            while event := self._scheduler.next_event(pool, ahead):
                yield event
            if with_sweeps and not self._scheduler.busy:
                yield from self._diagrams.steps(self._exploration)
        except (Exception, KeyboardInterrupt):
            self._catch_up()
            raise
        finally:
            if pool is not None:
                pool.close()
        self._catch_up()

    def run(
        self, executor: Any = None, workers: int | None = None, progress: bool | None = None
    ) -> Self:
        """Runs `steps()` to its end. After an interrupt or a spent budget, call it again.

        `executor` is a `concurrent.futures` executor or a Dask `Client`; `workers` starts local
        processes. By default, a long run shows a progress bar in notebooks and terminals.
        """
        follow(self._steps(executor, workers, every_step=False), self._scheduler, progress)
        for diagram in () if self._scheduler.busy else self.diagrams.values():
            diagram.run(progress)
        return self

    def advance(self, searches: int = 0, steps: int = 0) -> Self:
        """Runs until this many searches have ended, then for this many steps more."""
        self._scheduler.advance(searches, steps)
        return self

    @property
    def system(self) -> System:
        return self._exploration.system

    @property
    def points(self) -> Sequence[Point]:
        """In the order found. After `remove`, use `point(id)` to look one up."""
        return list(self._exploration.points.values())

    @property
    def edges(self) -> Sequence[Edge]:
        return list(self._exploration.edges.values())

    @property
    def searches(self) -> Sequence[Search]:
        """Every finished search, the failed ones too. A search's id is its place here."""
        return list(self._exploration.searches)

    @property
    def queue(self) -> Sequence[Task]:
        return list(self._exploration.queue)

    @property
    def busy(self) -> bool:
        """Whether work is queued or running."""
        sweeps = self._exploration.state.sweeps.values()
        return self._scheduler.busy or any(sweep.busy for sweep in sweeps)

    @property
    def running(self) -> RunningSearch | None:
        """The search in progress, with its `id`, `task`, latest `step` and `history()`."""
        return self._scheduler.running

    @property
    def proof_status(self) -> ProofStatus:
        """What views show of the proof: the running one's open boxes, or the last one's verdict."""
        return ProofStatus(self._exploration)

    def point(self, point_id: int) -> Point:
        return point_by_id(self._exploration.points, point_id)

    def parents(self, point_id: int) -> list[int]:
        """The points from which searches reached this one; -1 stands for a start."""
        return list(self._exploration.state.parents.get(self.point(point_id).id, ()))

    def directions(self, point_id: int) -> list[Direction]:
        """Each way off a point, with the search that tried it."""
        return report.directions(self._exploration, self.point(point_id))

    def untried(self) -> dict[int, list[Direction]]:
        """By point id, the directions along which no search has left."""
        return report.untried(self._exploration)

    def suggest(self) -> Restart | None:
        """The most promising restart that has not been tried."""
        return report.suggest(self._exploration)

    def report(self) -> report.Report:
        """What was found, why the run stopped, and what may be missing."""
        return report.report(self._exploration, len(self._exploration.queue) + bool(self.running))

    def pathway(self, a: int, b: int) -> pathways.Pathway:
        """The route along flow edges from minimum `a` to `b` whose highest saddle is lowest."""
        return pathways.pathway(self._exploration, self.point(a), self.point(b))

    def to_networkx(self, *, plain: bool = False) -> Any:
        """A DiGraph whose edges point to the lower index. networkx's writers need `plain=True`."""
        if plain:
            return plain_graph(self.snapshot())
        return tables.to_networkx(self.points, self.edges)

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each point."""
        return tables.to_dataframe(self.system, self.points)

    def to_code(self) -> str:
        """Python that builds this landscape again, by the same calls at the same moments."""
        state = self._exploration.state
        return journal.to_code(
            self.system, state.journal, self._scheduler.action(), state.met_budget
        )

    @property
    def stopped(self) -> str:
        """Why the last run ended, as in the report."""
        state = self._exploration.state
        sweeps = (sweep for sweep in state.sweeps.values() if sweep.busy)
        return (state if self._scheduler.busy else next(sweeps, state)).stopped

    @property
    def evaluations(self) -> int:
        """The calls so far, as in the report."""
        return self._exploration.ledger.calls

    @property
    def cost_advice(self) -> str:
        """Empty, unless calls have been slow and `costly=True` would save many."""
        return notes.cost_advice(self._exploration)

    def snapshot(self) -> Snapshot:
        """What figures and files take."""
        return Snapshot(
            **vars(self._state),
            system=self.system,
            report=self.report,
            pathway=self.pathway,
            swept_to=lambda name, value, run: self.diagrams[name].at(value, run).snapshot(),
        )

    def annotate(self, point_id: int, name: str | None = None, note: str | None = None) -> None:
        point = self.point(point_id)
        given = {
            key: str(text) for key, text in (("name", name), ("note", note)) if text is not None
        }
        self._checkpoint("annotate", point.id, **given)
        self._exploration.points[point.id] = replace(point, **given)  # type: ignore[arg-type]
        self._changed()

    def remove(self, point_id: int) -> None:
        """Removes a point with its edges and queued searches. Other points keep their ids."""
        gone = self.point(point_id).id
        self._checkpoint("remove", gone)
        self.restore(self.system, self._state.without_point(gone))

    def clear(self) -> None:
        """Forgets all points, searches and queued work. This too can be undone."""
        self._remember(self._state)
        paid = self._exploration.ledger.memory
        self._begin(self.system, self.settings)
        self._exploration.ledger.memory.keep_spare(paid)
        self._changed()

    def set_aside(self) -> None:
        """Lets the next requests, and all that follows from them, go before the present queue."""
        self._note("set_aside")
        self._scheduler.set_aside()

    def reseed(self) -> None:
        """Draws the next random perturbations from the start of the seed's stream."""
        self._note("reseed")
        self._exploration.state.random = None

    @property
    def can_undo(self) -> bool:
        return bool(self._history.past)

    @property
    def can_redo(self) -> bool:
        return bool(self._history.undone)

    def undo(self) -> None:
        """Goes back to before the last call that changed the landscape. The settings stay."""
        self._travel("undo")

    def redo(self) -> None:
        self._travel("redo")

    def undo_together(self, actions: int) -> None:
        """Makes one step for `undo` of so many of the latest actions."""
        self._history.merge_latest(actions)

    def observe(self, callback: Callable[[Any], None]) -> None:
        """Calls `callback(landscape)` whenever points, edges, searches or the system change."""
        self._observers.append(callback)

    def unobserve(self, callback: Callable[[Any], None]) -> None:
        if callback in self._observers:
            self._observers.remove(callback)

    def save(self, path: PathLike) -> Path:
        """Write everything to a .landscape file, from which `sw.load` goes on. Returns its path."""
        file = landscape_path(path)
        write_atomically(file, write_archive(self.snapshot()))
        return file

    def export(self, path: PathLike, **options: Any) -> Path:
        """Write a figure, film, page, table or graph, as the extension says. Returns its path.

        Figures take `what` ("both", "plot", "graph", "pathway" or "disconnectivity"), `between`
        (two minima), `projection`, `title`, `size` (inches), `dpi` and `dark`; films also take
        `seconds` and `fps`. The manual's page on files lists all options.
        """
        file = as_path(path)
        write_atomically(file, export_bytes(self.snapshot(), file.suffix, **options))
        return file

    def autosave(self, path: PathLike | None, seconds: float = 30) -> Self:
        """Save now and after each change, but during a run only every `seconds`. None stops it."""
        saver = None if path is None else Autosave(landscape_path(path).absolute(), seconds)
        if saver:
            saver.save(self.snapshot())
        self._autosave = saver
        return self

    def _repr_html_(self) -> str:
        return summary_html(self.snapshot())

    def __repr__(self) -> str:
        return f"<Landscape: {report.tally(self._exploration)}>"

    @property
    def _exploration(self) -> Exploration:
        return self._scheduler.exploration

    @property
    def _state(self) -> LandscapeState:
        return self._scheduler.snapshot()

    def _catch_up(self) -> None:
        """A run that stops early leaves work queued, so its end is no change."""
        if self._autosave and self.busy:
            self._autosave.save_or_warn(self.snapshot())

    def _begin(self, system: System, settings: Settings) -> None:
        state = LandscapeState(settings, journal=[journal.creation(system, settings)])
        self._scheduler = Scheduler(Exploration(system, state), self._changed)

    def restore(self, system: System, state: LandscapeState) -> Self:
        old, new = self._exploration, Exploration(system, state)
        if system is old.system:
            new.ledger.memory.keep_spare(old.ledger.memory)
        self._scheduler = Scheduler(new, self._changed)
        self._changed()
        return self

    def _travel(self, way: Literal["undo", "redo"]) -> None:
        settings = self.settings
        self.restore(*self._history.travel(way, (self.system, self._state)))
        self.settings = settings

    def _changed(self) -> None:
        self.revision += 1
        if self._autosave and (self._autosave.is_due or not self.busy):
            self._autosave.save_or_warn(self.snapshot())
        for callback in list(self._observers):
            callback(self)

    def _note(self, action: str, /, *arguments: Any, **keywords: Any) -> None:
        self._exploration.state.journal.append(
            self._scheduler.action(action, encode(*arguments, **keywords))
        )

    def _remember(self, state: LandscapeState) -> None:
        self._history.remember((self.system, state))

    def _checkpoint(self, action: str, /, *arguments: Any, **keywords: Any) -> None:
        self._remember(self._state)
        self._note(action, *arguments, **keywords)

    def _request(self, tasks: list[Task], run: bool) -> Self:
        self._scheduler.request(tasks)
        self._changed()
        return self.run() if run else self

    def _evaluable(self) -> Exploration:
        self.system.functions  # noqa: B018  (raises for a system that was opened without them)
        return self._exploration
