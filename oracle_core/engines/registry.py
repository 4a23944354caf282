"""The engines by name. One is imported only when it is used."""

import importlib
from typing import Any, Protocol, cast

from oracle_core.engines.build_options import ENGINES, require_one_of
from oracle_core.engines.protocol import Engine, EngineData, Estimate
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.network.topology import Topology
from oracle_core.progress import Progress


class EngineApi(Protocol):
    """The module `api` of an engine's package. A layout is of that engine's own type."""

    def preset(self, name: str, topology: Topology) -> Any: ...

    def candidates(self, topology: Topology) -> list[Any]: ...

    def estimate(self, network: Network, bisection: Bisection, layout: Any) -> Estimate: ...

    def build(
        self, network: Network, bisection: Bisection, layout: Any, progress: Progress
    ) -> EngineData: ...

    def load(self, data: EngineData) -> Engine: ...


def engine_api(name: str) -> EngineApi:
    require_one_of(ENGINES, name, "engine")
    return cast(EngineApi, importlib.import_module(f"oracle_core.engines.{name}.api"))
