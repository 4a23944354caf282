"""The oracle as it was built, which every update starts from, and which its result keeps.

An updated file has each section that differs a second time, as `built.NAME`. The engine's tables
are the exception: of those it keeps only `built.order`, the order of their nodes.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from oracle_core.engines.engine_registry import engine_api
from oracle_core.engines.protocol import EngineData
from oracle_core.storage.container import Container
from oracle_core.support.arrays import Array, Int32s

_KEPT, _ORDER = "built.", "built.order"
_CHANGING = ("summary", "graph", "geo", "engine")  # of the metadata


class AsBuilt(NamedTuple):
    container: Container  # without the engine's tables
    order: Int32s
    cost_room: int  # see `EngineApi.cost_room`

    @classmethod
    def of(cls, container: Container) -> Self:
        metadata, arrays = dict(container.metadata), container.arrays
        plain = {
            name: array for name, array in arrays.items() if not name.startswith(("engine.", _KEPT))
        }
        if (built := metadata.pop("built", None)) is None:
            api = engine_api(metadata["summary"]["engine"])
            data = EngineData(metadata["engine"], container.group("engine"))
            order, room = api.stored_order(data).copy(), api.cost_room(data)
            return cls(Container(metadata, plain), order, room)
        plain = {name: array for name, array in plain.items() if name not in built["added"]}
        kept = container.group("built")
        order = kept.pop("order")
        return cls(Container(metadata | built["metadata"], plain | kept), order, built["cost_room"])

    def overlaid(self, metadata: Mapping[str, Any], arrays: Mapping[str, Array]) -> Container:
        """With these parts of the metadata, and these sections, in place of its own."""
        own = self.container
        replaced = {
            _KEPT + name: own.arrays[name]
            for name, array in arrays.items()
            if name in own.arrays and not _same(array, own.arrays[name])
        }
        built = {
            "metadata": {part: own.metadata[part] for part in _CHANGING if part in own.metadata},
            "added": [name for name in arrays if name not in own.arrays],
            "cost_room": self.cost_room,
        }
        sections = {**own.arrays, **arrays, **replaced, _ORDER: self.order}
        return Container({**own.metadata, **metadata, "built": built}, sections)


def _same(one: Array, other: Array) -> bool:
    return one is other or (one.dtype == other.dtype and np.array_equal(one, other))
