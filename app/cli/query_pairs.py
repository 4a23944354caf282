"""`query --pairs`: a CSV of pairs in, a CSV of distances out."""

import csv
import math
import re
import sys
from functools import partial
from pathlib import Path
from typing import TextIO

from app.cli.bars import shown_if_compiling
from oracle_core.oracle import Oracle
from oracle_core.readers.pairs import read_pairs

_BATCH = 1 << 16
# A spreadsheet that splits rows at semicolons or tabs can start a cell in the middle of an id.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])""")


def write_distances(oracle: Oracle, pairs: Path | str, out: TextIO) -> None:
    """Nothing is written unless every pair is sound. Unreachable is `inf`."""
    table = shown_if_compiling("reading the pairs", lambda: read_pairs(pairs, oracle.ids.parse))
    for phrase, count in table.notes.items():
        print(f"{pairs}: {phrase}: {count:,}", file=sys.stderr)
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["source", "target", "distance"])
    for start in range(0, len(table.sources), _BATCH):
        ends = [ids[start : start + _BATCH].tolist() for ids in (table.sources, table.targets)]
        distances = shown_if_compiling("answering", partial(oracle.distances, *ends)).tolist()
        if oracle.is_integral:
            distances = [int(value) if value < math.inf else value for value in distances]
        if oracle.ids.is_text:
            ends = [[_FORMULA.sub("'", name) for name in column] for column in ends]
        writer.writerows(zip(*ends, distances, strict=True))
