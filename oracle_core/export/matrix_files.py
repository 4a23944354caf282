"""The three kinds of file that a matrix can be written to.

`encode` runs wherever a block is computed, and `write` takes the results in order.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.export.blocks import CellList, MatrixBlocks
from oracle_core.export.csv_lines import LabelTexts, csv_field, csv_lines
from oracle_core.readers.text.spellings import INTEGER
from oracle_core.support.arrays import Array
from oracle_core.support.extras import required

Names = Sequence[int | str]


class MatrixFile(ABC):
    is_table = True

    def __init__(self, blocks: MatrixBlocks, sources: Names, targets: Names) -> None:
        self.blocks, self.ranges = blocks, blocks.ranges(self.is_table)
        second = str(blocks.oracle.secondary_unit)
        second = "secondary" if second in ("source", "target", "distance") else second
        self.columns = ["source", "target", "distance", second][: 2 + blocks.metrics]

    @abstractmethod
    def encode(self, rows: range) -> Any: ...

    @abstractmethod
    def write(self, file: BinaryIO, parts: Iterator[Any]) -> None: ...


class _Npy(MatrixFile):
    is_table = False

    def encode(self, rows: range) -> Array:
        return self.blocks.dense(rows)

    def write(self, file: BinaryIO, parts: Iterator[Any]) -> None:
        shape = self.blocks.shape + (2,) * (self.blocks.metrics - 1)
        fields = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, fields)
        for part in parts:
            file.write(np.ascontiguousarray(part).data)


class _Csv(MatrixFile):
    def __init__(self, blocks: MatrixBlocks, sources: Names, targets: Names) -> None:
        super().__init__(blocks, sources, targets)
        self._labels = LabelTexts.of(sources), LabelTexts.of(targets)

    def encode(self, rows: range) -> Array:
        return csv_lines(self.blocks.listed(rows), *self._labels)

    def write(self, file: BinaryIO, parts: Iterator[Any]) -> None:
        file.write(",".join(map(csv_field, self.columns)).encode() + b"\n")
        for part in parts:
            file.write(part.data)


class _Parquet(MatrixFile):
    def __init__(self, blocks: MatrixBlocks, sources: Names, targets: Names) -> None:
        super().__init__(blocks, sources, targets)
        required("pyarrow.parquet", "writing Parquet")
        self._labels = sources, targets

    def encode(self, rows: range) -> CellList:
        return self.blocks.listed(rows)

    def write(self, file: BinaryIO, parts: Iterator[Any]) -> None:
        arrow, parquet = (required(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
        labels = [arrow.array(_typed(side)) for side in self._labels]
        kinds = [side.type for side in labels] + [arrow.float64()] * self.blocks.metrics
        schema = arrow.schema(list(zip(self.columns, kinds, strict=True)))
        with parquet.ParquetWriter(file, schema, use_dictionary=self.columns[:2]) as writer:
            for *ends, values in parts:
                columns = [side.take(end) for side, end in zip(labels, ends, strict=True)]
                columns += [arrow.array(metric, from_pandas=True) for metric in values.T]
                if len(values):
                    writer.write_table(arrow.table(columns, schema=schema))


def _typed(labels: Names) -> Any:
    """Integers if all are spelt as such, so that they join with the table that they came from."""
    if all(isinstance(label, int) or INTEGER.fullmatch(label) for label in labels):
        numbers = list(map(int, labels))
        for kind in (np.int64, np.uint64):
            if np.iinfo(kind).min <= min(numbers) and max(numbers) <= np.iinfo(kind).max:
                return np.array(numbers, kind)
    return list(map(str, labels))


_KINDS: dict[str, type[MatrixFile]] = {".csv": _Csv, ".parquet": _Parquet, ".npy": _Npy}


def kind_of(path: Path) -> type[MatrixFile]:
    if path.suffix.lower() not in _KINDS:
        raise OptionError(f"name the output *.csv, *.parquet or *.npy, not {path.name}")
    return _KINDS[path.suffix.lower()]
