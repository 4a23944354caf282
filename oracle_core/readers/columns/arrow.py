"""Typed columns as records. They become text, so that one set of rules reads every container."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.columns import EXACT_FLOATS
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.files import allowance, too_large
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.cells import SAMPLE_ROWS, Cells, text_of
from oracle_core.readers.text.document import Document
from oracle_core.support.extras import required

PARQUET_MAGIC = b"PAR1"


class ArrowRecords:
    """`column` gives the Arrow array of a name, whole or with at least so many rows.

    Errors count the rows from 1.
    """

    line: int | None = None

    def __init__(self, name: str, schema: Any, column: Callable[[str, int | None], Any]) -> None:
        self.document = Document(name, b"", counted_in="row")
        self.schema, self.names, self.column = schema, list(schema.names), column
        if len(set(self.names)) < len(self.names):
            raise self.document.error(None, "several columns have one name; rename all but one")
        self._arrow = required("pyarrow", f"reading {name}")
        self._compute = required("pyarrow.compute", f"reading {name}")

    def read(self, names: Sequence[str]) -> dict[str, Cells]:
        return {name: self._cells(name, self.column(name, None)) for name in names}

    def first_row(self) -> dict[str, str]:
        firsts = {name: self._first_texts(name, 1) for name in self.names}
        return {name: texts[0] for name, texts in firsts.items() if texts}

    def sample(self, names: Sequence[str]) -> dict[str, set[str]]:
        return {name: set(self._first_texts(name, SAMPLE_ROWS)) for name in names}

    def _first_texts(self, name: str, count: int) -> list[str]:
        return self._cells(name, self.column(name, count)[:count]).texts()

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


def table_records(name: str, table: Any) -> ArrowRecords:
    return ArrowRecords(name, table.schema, lambda wanted, _: table.column(wanted))


def _row(index: int) -> int:
    return index + 1


def parquet_records(dataset: Dataset, options: Options) -> ArrowRecords:
    """Each column is unpacked only if it is asked for."""
    content, name = dataset.file.content, dataset.name
    arrow, parquet = (required(part, f"reading {name}") for part in ("pyarrow", "pyarrow.parquet"))
    damage = (arrow.ArrowException, OSError, ValueError)

    limit = allowance(len(content), options.max_unpacked)

    def column(wanted: str, rows: int | None) -> Any:
        parts: list[Any] = []
        try:
            # One long value may stand for many rows, so the bound is checked as they come.
            step = rows or min(max(limit // max(size, 1), 1024), 1 << 16)
            left, kind = limit, schema.field(wanted).type
            for batch in file.iter_batches(step, columns=[wanted], use_threads=False):
                parts.append(batch.column(wanted))
                if (left := left - batch.nbytes) < 0:
                    raise too_large(name, limit)
                if rows:
                    break
            found = arrow.chunked_array(parts, kind)
            found.validate(full=True)
        except InputError:
            raise
        except damage as error:
            raise InputError(f"{name}: the column {wanted!r} is damaged ({error})") from None
        return found

    try:
        file = parquet.ParquetFile(arrow.BufferReader(content))
        schema, details = file.schema_arrow, file.metadata
        groups = map(details.row_group, range(details.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
    except damage as error:
        raise InputError(f"{name}: the Parquet file is damaged or cut off ({error})") from None
    if max(size, 8 * details.num_rows) > limit:
        raise too_large(name, limit)
    return ArrowRecords(name, schema, column)
