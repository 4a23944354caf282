"""What an engine offers. Engines know nodes and costs, and nothing of ids, units or files."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from oracle_core.network.metric import Metric
from oracle_core.progress import Progress
from oracle_core.support.arrays import Array, Int32s, Int64s


class EngineData(NamedTuple):
    """The result of an engine's build, which the oracle file stores as it is."""

    settings: dict[str, Any]  # JSON; `info` shows it
    sections: Mapping[str, Array]


class Estimate(NamedTuple):
    """What a layout is expected to cost, known after the bisection and before the build."""

    size_bytes: int
    query_seconds: float
    build_seconds: float
    peak_bytes: int = 0  # the most that the engine holds at once while it builds

    @property
    def memory_bytes(self) -> int:
        return max(self.size_bytes, self.peak_bytes)


class EngineBuilder(Protocol):
    """Keeps what the layouts of one network share. A layout is of the engine's own type."""

    def estimate(self, layout: Any) -> Estimate: ...

    def build(self, layout: Any, progress: Progress) -> EngineData: ...


# The tables of any metric, on one topology and in one layout.
Customizer = Callable[[Metric, Progress], EngineData]


class Engine(Protocol):
    """Made from an `EngineData` of read-only arrays, in constant time. Safe for several threads.

    Callers pass valid nodes, in writable contiguous arrays. Unreachable is INFINITY.
    """

    def distance(self, source: int, target: int) -> int: ...

    def distances(self, sources: Int32s, targets: Int32s) -> Int64s: ...

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s: ...

    def path(self, source: int, target: int) -> Int32s | None:
        """The nodes of a shortest path, both ends included."""

    def explain(self, source: int, target: int) -> dict[str, Any]:
        """The work of one query, as JSON.

        Lists under a key that ends in `nodes` hold nodes. An array of nodes stands for a count of
        their vertices.
        """

    def check_structure(self) -> None:
        """Raise an `OracleError` if the sections do not fit together."""
