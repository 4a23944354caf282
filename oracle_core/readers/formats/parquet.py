"""Parquet and GeoParquet, through pyarrow: a table of edges, or a layer of lines."""

from oracle_core.readers.columns.arrow import PARQUET_MAGIC, parquet_records
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.lines.arrow_layers import read_arrow
from oracle_core.readers.read_options import FOR_LINES, FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading


def read_parquet(dataset: Dataset, options: Options) -> Reading:
    return read_arrow(parquet_records(dataset, options), options)


READER = Reader(
    read_parquet, (FOR_TABLES | FOR_LINES | {"coordinates"}) - {"delimiter"}, magic=PARQUET_MAGIC
)
