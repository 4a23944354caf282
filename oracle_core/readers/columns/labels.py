"""What edges are called: their ids, and the names of their streets."""

import numpy as np
import orjson

from oracle_core.graph import attributes as usual
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.text.id_cells import ids_of
from oracle_core.support.arrays import Array


def read_edge_ids(columns: EdgeColumns) -> Array | None:
    """A column with a usual name counts only if every row has a value."""
    if name := columns.choose((), "edge-id", columns.options.edge_id):
        names = [name]
    else:
        names = [name for pattern in usual.EDGE_ID for name in columns.free(pattern)]
    for name in names:
        cells = columns[name]
        if columns.options.edge_id:
            cells.refuse(cells.start == cells.end, "is empty")
        if len(cells) and np.all(cells.start < cells.end):
            columns.take("edge id", name)
            return ids_of(cells)
    return None


def read_names(columns: EdgeColumns) -> list[str] | None:
    name = next((name for pattern in usual.NAME for name in columns.free(pattern)), None)
    if name is None:
        return None
    columns.take("street", name)
    values = columns.values(name)
    texts = map(_primary, values.texts) if usual.plain(name) == "names" else values.texts
    return list(np.array(list(texts), object)[values.kind].tolist())


def _primary(text: str) -> str:
    """Overture's `names` is an object."""
    try:
        return str(orjson.loads(text)["primary"] or "")
    except (ValueError, KeyError, TypeError):
        return text
