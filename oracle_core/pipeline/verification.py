"""Checks an oracle's answers against Dijkstra's algorithm on the arcs that its file holds."""

from dataclasses import replace

import numpy as np

from oracle_core.errors import DamagedFileError
from oracle_core.oracle import Oracle
from oracle_core.pipeline.prepare import prepare
from oracle_core.progress import SILENT, Progress
from oracle_core.routing.router import Router
from oracle_core.support.arrays import INFINITY, Floats, Int32s, Int64s

_TARGETS = 500  # per source; half are near it, which random pairs never are
_PATHS = 20


def check_answers(oracle: Oracle, samples: int, progress: Progress = SILENT) -> tuple[int, int]:
    """Searches from that many vertices. Returns how many distances and paths were checked."""
    router, count = oracle.router, len(oracle.ids)
    reference = _Reference(router)
    random = np.random.default_rng(0)
    sources = random.choice(count, min(samples, count), replace=False).tolist()
    distances = paths = 0
    with progress.phase("comparing with Dijkstra", len(sources)) as advance:
        for source in sources:
            exact = reference.ticks_from(source)
            targets = _sample_targets(exact, random)
            _check_distances(router, source, targets, exact[targets])
            for target in targets[:_PATHS].tolist():
                _check_path(router, source, target)
            distances, paths = distances + len(targets), paths + len(targets[:_PATHS])
            advance(1)
    return distances, paths


class _Reference:
    def __init__(self, router: Router) -> None:
        from scipy.sparse import csr_array

        graph = router.graph.as_graph()
        rules = graph.rules._replace(turn_costs=graph.turn_costs._replace(secondary=None))
        graph = replace(graph, secondary=None, secondary_unit=None, rules=rules)
        prepared = prepare(graph, router.graph.is_closed())
        (topology, metric), nodes = prepared.network, prepared.topology.node_count
        length = np.where(metric.cost < INFINITY, metric.cost, np.inf)
        self._matrix = csr_array((length, topology.head, topology.first), (nodes, nodes))
        self._potential = prepared.potential if len(prepared.potential) else np.zeros(nodes)
        self._target_node = prepared.expansion.target_node

    def ticks_from(self, source: int) -> Int64s:
        from scipy.sparse import csgraph

        reduced: Floats = csgraph.dijkstra(self._matrix, indices=source)
        exact = reduced + (self._potential - self._potential[source])
        exact = exact[self._target_node] if len(self._target_node) else exact
        return np.array(np.minimum(exact, INFINITY), np.int64)


def _sample_targets(exact: Int64s, random: np.random.Generator) -> Int32s:
    by_rank = np.argsort(exact, kind="stable")
    near = by_rank[np.geomspace(1, len(exact), _TARGETS // 2).astype(int) - 1]
    far = random.integers(len(exact), size=_TARGETS // 2)
    return random.permutation(np.union1d(near, far)).astype(np.int32)


def _check_distances(router: Router, source: int, targets: Int32s, exact: Int64s) -> None:
    sources, nodes = np.full(len(targets), source, np.int32), router.target_nodes(targets)
    for found in (router.costs(sources, nodes), router.cost_matrix(sources[:1], nodes)):
        wrong = np.flatnonzero(found.weight.ravel() != exact)
        if len(wrong):
            raise _wrong(router, "distance", source, targets[wrong[0]])


def _check_path(router: Router, source: int, target: int) -> None:
    node, arcs = router.target_node(target), router.arcs
    cost, path = router.cost(source, node), router.arc_path(source, node)
    if path is None:
        sound = cost[0] == INFINITY
    else:
        turns = router.graph.rules.costs(path[:-1], path[1:]).sum(axis=1).tolist()
        secondary = sum(arcs.secondary[path].tolist()) if len(arcs.secondary) else 0
        sound = (
            [source, *arcs.head[path].tolist()] == [*arcs.tails(path).tolist(), target]
            and (sum(arcs.weight[path].tolist()) + turns[0], secondary + turns[1]) == cost
            and router.allowed(path[:-1], path[1:]).all().item()
            and not np.isin(path, router.graph.closed_arcs).any()
        )
    if not sound:
        raise _wrong(router, "path", source, target)


def _wrong(router: Router, answer: str, source: int, target: int) -> DamagedFileError:
    return DamagedFileError(
        f"the oracle's {answer} from {router.ids[source]!r} to {router.ids[target]!r} is wrong; "
        "rebuild the file, and report a bug if it is wrong again"
    )
