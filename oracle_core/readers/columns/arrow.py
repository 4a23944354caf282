"""Typed columns as records. They become text, so that one set of rules reads every container."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.columns import EXACT_FLOATS
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.files import allowance, too_large
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.cells import Cells, text_of
from oracle_core.readers.text.document import Document
from oracle_core.support.extras import required

PARQUET_MAGIC = b"PAR1"


class ArrowRecords:
    """`column` gives the Arrow array of a name. Errors count the rows from 1."""

    line: int | None = None

    def __init__(self, name: str, schema: Any, column: Callable[[str], Any]) -> None:
        self.document = Document(name, b"", counted_in="row")
        self.schema, self.names, self.column = schema, list(schema.names), column
        if len(set(self.names)) < len(self.names):
            raise self.document.error(None, "several columns have one name; rename all but one")
        self._arrow = required("pyarrow", f"reading {name}")
        self._compute = required("pyarrow.compute", f"reading {name}")

    def read(self, names: Sequence[str]) -> dict[str, Cells]:
        return {name: self._cells(name, self.column(name)) for name in names}

    def first_row(self) -> dict[str, str]:
        firsts = {name: self._cells(name, self.column(name)[:1]).texts() for name in self.names}
        return {name: texts[0] for name, texts in firsts.items() if texts}

    def error(self, row: int, cause: str) -> InputError:
        return self.document.error(_row(row), f"the row {cause}")

    def _cells(self, name: str, column: Any) -> Cells:
        arrow, compute = self._arrow, self._compute
        try:
            if arrow.types.is_floating(column.type):
                column = self._without_needless_fractions(column)
            texts = compute.utf8_trim_whitespace(column.cast(arrow.large_string())).fill_null("")
            texts = compute.replace_substring(texts, "\0", " ")
        except arrow.ArrowException:  # lists, structures and bytes
            return Cells.of_texts(self.document, name, list(map(text_of, column.to_pylist())), _row)
        texts = texts.combine_chunks() if isinstance(texts, arrow.ChunkedArray) else texts
        _, offsets, data = texts.buffers()
        bounds = np.frombuffer(offsets, np.int64)[texts.offset :][: len(texts) + 1].copy()
        text = data.to_pybytes() if data else b""
        return Cells(self.document, name, text, bounds[:-1], bounds[1:], line_of=_row)

    def _without_needless_fractions(self, column: Any) -> Any:
        """Ids are floats in many files, and would be written as 1.2e+10. NaN means no value."""
        column = self._compute.if_else(self._compute.is_nan(column), None, column)
        values = column.drop_null().to_numpy()
        whole = np.all((values == np.rint(values)) & (np.abs(values) < EXACT_FLOATS))
        return column.cast(self._arrow.int64(), safe=False) if whole else column


def _row(index: int) -> int:
    return index + 1


def parquet_records(dataset: Dataset, options: Options) -> ArrowRecords:
    """Each column is unpacked only if it is asked for."""
    content, name = dataset.file.content, dataset.name
    arrow, parquet = (required(part, f"reading {name}") for part in ("pyarrow", "pyarrow.parquet"))
    damage = (arrow.ArrowException, OSError, ValueError)

    def column(wanted: str) -> Any:
        try:
            found = file.read([wanted], use_threads=False).column(0)
            found.validate(full=True)
        except damage as error:
            raise InputError(f"{name}: the column {wanted!r} is damaged ({error})") from None
        return found

    try:
        file = parquet.ParquetFile(arrow.BufferReader(content))
        schema, details = file.schema_arrow, file.metadata
        groups = map(details.row_group, range(details.num_row_groups))
        size = max(sum(group.total_byte_size for group in groups), 8 * details.num_rows)
    except damage as error:
        raise InputError(f"{name}: the Parquet file is damaged or cut off ({error})") from None
    if size > (limit := allowance(len(content), options.max_unpacked)):
        raise too_large(name, limit)
    return ArrowRecords(name, schema, column)
