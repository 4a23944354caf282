"""Builds the pieces as tasks on a Dask cluster, and collects each as soon as it is finished.

A large piece is opened by one task and closed by another. Smaller ones are built by whole
subtrees. Every task is a pure function of the division and the keys, which the scheduler holds, so
it can run again whatever a lost worker had. What has been collected is never built again.
"""

import logging
import queue
import uuid
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from oracle_core.engines.voronoi.construction.built_pieces import BuiltPiece
from oracle_core.engines.voronoi.construction.division import Division
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.shared_inputs import SharedInputs, shared_inputs
from oracle_core.engines.voronoi.construction.top_down import (
    Interior,
    OpenPiece,
    SearchNeeds,
    TopDownBuilder,
    work_for,
)
from oracle_core.errors import OracleError
from oracle_core.progress import Advance
from oracle_core.support.arrays import Array
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.parcels import Parcel
from oracle_core.support.threads import ThreadPool

_log = logging.getLogger("oracle_core")

TASK_VERTICES = 1 << 14  # the most in one task's subtrees: a second or two of work
_LEAST_TASKS = 32
_POLL_SECONDS = 0.2

_Inputs = Parcel[SharedInputs]
_Opened = Parcel[tuple[OpenPiece, Interior | None]]
_Finished = Parcel[tuple[list[BuiltPiece], SearchNeeds]]


def build_on_cluster(
    client: Any,
    division: Division,
    key: Array,
    keep: Callable[[BuiltPiece], None],
    advance: Advance,
) -> None:
    if not client.nthreads():
        _log.warning("the cluster has no workers yet; the build waits for one")
    tasks = _TaskTree(client, division)
    try:
        tasks.start(key)
        for built in tasks.finished_pieces():
            keep(built)
            advance(work_for(division.pieces[built.number], division.exits.first))
    finally:
        tasks.cancel()


class _Waiting(NamedTuple):
    """A piece that has been opened, for the tasks below it."""

    opened: Any  # a future; None above the roots
    priority: int
    tasks: set[str]  # that have not been collected
    needs: SearchNeeds


class _TaskTree:
    def __init__(self, client: Any, division: Division) -> None:
        self._client, self._division, self._name = client, division, uuid.uuid4().hex
        self._most = min(TASK_VERTICES, len(division.bisection.order) // _LEAST_TASKS)
        self._waiting: dict[Piece | None, _Waiting] = {}
        self._running: dict[str, tuple[Any, Piece | None]] = {}  # each future, and its parent
        self._done = queue.SimpleQueue[str]()
        self._inputs: Any = None
        self._priority = 0

    def start(self, key: Array) -> None:
        division = self._division._replace(dart=self._division.dart[:0])
        self._inputs = self._submit(_prepare, self._key("inputs", 0), 0, Parcel((division, key)))
        self._waiting[None] = _Waiting(None, 0, set(), SearchNeeds())
        self._submit_children(None, [piece for piece in division.pieces if piece.parent is None])

    def finished_pieces(self) -> Iterator[BuiltPiece]:
        while self._running:
            checkpoint()
            try:
                name = self._done.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if (result := self._result(name)) is not None:
                built, needs = result.content
                self._collected(name, needs)
                yield from built

    def cancel(self) -> None:
        if self._running and self._client.status == "running":
            self._client.cancel([self._inputs])  # and with it all that depends on it

    def _submit_children(self, parent: Piece | None, children: list[Piece]) -> None:
        """Depth first, and in falling priority, so that few pieces are open at once."""
        around, run, size = self._waiting[parent], list[int](), 0
        small = [child for child in children if child.size <= self._most or _is_leaf(child)]
        for child in small:
            run, size = [*run, child.number], size + child.size
            if child is small[-1] or 2 * size >= self._most:
                name, self._priority = self._key("subtrees", run[0]), self._priority - 1
                around.tasks.add(name)
                self._run(parent, _subtrees, name, self._priority, tuple(run), around.opened)
                run, size = [], 0
        for child in sorted(set(children) - set(small), key=lambda piece: piece.number):
            name, self._priority = self._key("open", child.number), self._priority - 1
            opened = self._submit(
                _open, name, self._priority, self._inputs, child.number, around.opened
            )
            around.tasks.add(self._key("close", child.number))
            self._waiting[child] = _Waiting(opened, self._priority, set(), SearchNeeds())
            self._submit_children(child, child.children)

    def _result(self, name: str) -> _Finished | None:
        """None if its worker was lost first, and it runs again."""
        future, _ = self._running[name]
        try:
            result: _Finished = future.result(timeout=None if future.done() else _POLL_SECONDS)
        except TimeoutError:
            self._done.put(name)
            return None
        except Exception as error:
            raise OracleError(
                f"the build failed on the cluster, with {type(error).__name__}: {error}; "
                "every worker needs this release of planar-oracle, and memory for the whole graph"
            ) from error
        return result

    def _collected(self, name: str, needs: SearchNeeds) -> None:
        _, piece = self._running.pop(name)
        waiting = self._waiting[piece]
        waiting.tasks.remove(name)
        waiting.needs.add(needs)
        if piece is not None and not waiting.tasks:
            del self._waiting[piece]
            around, name = self._waiting[piece.parent].opened, self._key("close", piece.number)
            arguments = (piece.number, around, waiting.opened, Parcel(waiting.needs))
            self._run(piece.parent, _close, name, waiting.priority, *arguments)

    def _run(
        self,
        parent: Piece | None,
        task: Callable[..., _Finished],
        name: str,
        priority: int,
        *arguments: Any,
    ) -> None:
        future, done = self._submit(task, name, priority, self._inputs, *arguments), self._done
        self._running[name] = (future, parent)
        future.add_done_callback(lambda _: done.put(name))

    def _submit(self, task: Callable[..., Any], name: str, priority: int, *arguments: Any) -> Any:
        with warnings.catch_warnings():
            # Scattered data would spare the scheduler, but is gone with the workers that held it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(task, *arguments, key=name, priority=priority)

    def _key(self, kind: str, number: int) -> str:
        return f"{kind}-{number}-{self._name}"


def _is_leaf(piece: Piece) -> bool:
    return piece.children[0].is_floor


def _prepare(given: Parcel[tuple[Division, Array]]) -> _Inputs:
    return Parcel(shared_inputs(*given.content, checkpoint, _unreported))


def _open(inputs: _Inputs, number: int, around: _Opened | None) -> _Opened:
    piece = inputs.content.division.pieces[number]
    return Parcel(_builder(inputs).open(piece, _interior(around)))


def _subtrees(inputs: _Inputs, numbers: tuple[int, ...], around: _Opened | None) -> _Finished:
    pieces, built, needs = inputs.content.division.pieces, list[BuiltPiece](), SearchNeeds()
    for number in numbers:
        needs.add(_builder(inputs).build_subtree(pieces[number], _interior(around), built.append))
    return Parcel((built, needs))


def _close(
    inputs: _Inputs,
    number: int,
    around: _Opened | None,
    opened: _Opened,
    below: Parcel[SearchNeeds],
) -> _Finished:
    piece = inputs.content.division.pieces[number]
    built, needs = _builder(inputs).close(
        piece, _interior(around), *opened.content, [below.content]
    )
    return Parcel(([built], needs))


def _builder(inputs: _Inputs) -> TopDownBuilder:
    """Each of a worker's threads runs a task of its own."""
    return TopDownBuilder(inputs.content, ThreadPool(1), _unreported)


def _interior(opened: _Opened | None) -> Interior | None:
    return None if opened is None else opened.content[1]


def _unreported(_units: int) -> None:
    """Progress is counted as pieces are collected."""
