"""The engines by name. One is imported only when it is used."""

import importlib
from typing import Any, Protocol, cast

from oracle_core.engines.build_options import ENGINES, require_one_of
from oracle_core.engines.protocol import Customizer, Engine, EngineBuilder, EngineData
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int32s


class EngineApi(Protocol):
    """The module `api` of an engine's package. A layout is of that engine's own type."""

    NEEDS_PLANE: bool  # whether to customize it needs an embedding, if any, and bounded degrees

    def preset(self, name: str, topology: Topology) -> Any: ...

    def candidates(self, topology: Topology) -> list[Any]: ...

    def builder(self, network: Network, bisection: Bisection) -> EngineBuilder: ...

    def load(self, data: EngineData) -> Engine: ...

    def stored_order(self, data: EngineData) -> Int32s:
        """The nodes, in an order that holds what the bisection found."""

    def cost_room(self, data: EngineData) -> int:
        """Any bound on costs below this gives tables as good as these. 0 if a lower one pays."""

    def customizer(self, topology: Topology, place: Int32s, settings: dict[str, Any]) -> Customizer:
        """For the layout of stored `settings`, given each node's `place` in the stored order."""


def engine_api(name: str) -> EngineApi:
    require_one_of(ENGINES, name, "engine")
    return cast(EngineApi, importlib.import_module(f"oracle_core.engines.{name}.api"))


class EngineBuilders(dict[str, EngineBuilder]):
    """Each engine's builder for one network, made when it is first asked for."""

    def __init__(self, network: Network, bisection: Bisection) -> None:
        self.network, self._bisection = network, bisection

    def __missing__(self, name: str) -> EngineBuilder:
        self[name] = engine_api(name).builder(self.network, self._bisection)
        return self[name]
