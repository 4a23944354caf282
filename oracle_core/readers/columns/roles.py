"""The columns of a file's edges: which there are, and which were taken for what."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from oracle_core.graph import attributes as usual
from oracle_core.graph.notes import state
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.cells import Cells, Records
from oracle_core.support.arrays import Array, Int32s

# As spreadsheets and typesetters write a negative number.
_NEGATIVE = re.compile(r"[-−–] ?([\d.,]+)|\(([\d.,]+)\)|([\d.,]+)-")


class Values(NamedTuple):
    """Row i of a column holds `texts[kind[i]]`, as the cell `examples[kind[i]]` does."""

    texts: list[str]
    kind: Int32s
    examples: Cells

    @property
    def words(self) -> list[str]:
        return [word_of(text) for text in self.texts]

    def per_row(self, per_value: Sequence[object]) -> Array:
        return np.array(per_value)[self.kind] if self.texts else np.zeros(0, bool)


def word_of(text: str) -> str:
    """In lower case, with 1.0 as 1 and (1) as -1, and empty if it stands for a missing value."""
    word = text.strip().casefold()
    if negative := _NEGATIVE.fullmatch(word):
        word = "-" + "".join(filter(None, negative.groups()))
    word = re.sub(r"(?<=\d)[.,]0+$", "", word)
    return "" if word in usual.MISSING else word


class EdgeColumns:
    """Reads each column once, when it is first asked for. `names` lacks those of `--ignore`."""

    def __init__(self, records: Records, options: Options) -> None:
        self.records, self.options = records, options
        self.document, self.notes = records.document, records.document.notes
        self.names = list(records.names)
        self.roles: dict[str, list[str]] = {}
        self._cells: dict[str, Cells] = {}
        self._values: dict[str, Values] = {}
        self._rows: Array | None = None
        wanted = [options.ignore] if isinstance(options.ignore, str) else options.ignore or []
        ignored = [self.choose((), "ignore", str(name)) for name in wanted]
        self.names = [name for name in self.names if name not in ignored]

    def choose(self, patterns: Sequence[str], option: str, wanted: str | None) -> str | None:
        """The column that is wanted, or else the only one with a usual name, if there is one."""
        with self.document.blamed(self.records.line):
            return usual.choose(self.names, patterns, option, wanted)

    def first(self, *patterns: str) -> str | None:
        return next(iter(usual.candidates(self.names, patterns)), None)

    def free(self, pattern: str) -> list[str]:
        """The columns with such names that have no role yet."""
        taken = {name for names in self.roles.values() for name in names}
        return [name for name in usual.candidates(self.names, [pattern]) if name not in taken]

    def take(self, role: str, *names: str | None) -> None:
        known = dict.fromkeys([*self.roles.get(role, []), *names])
        self.roles[role] = [name for name in known if name is not None]

    @property
    def used(self) -> dict[str, list[str]]:
        """By role."""
        return {role: names for role, names in self.roles.items() if names}

    def load(self, names: Iterable[str | None]) -> None:
        """Reads several in one pass over the file."""
        if new := [name for name in names if name is not None and name not in self._cells]:
            for name, cells in self.records.read(list(dict.fromkeys(new))).items():
                self._cells[name] = cells if self._rows is None else cells.select(self._rows)

    def keep_rows(self, rows: Array) -> None:
        self._rows, self._cells, self._values = rows, {}, {}

    def __getitem__(self, name: str) -> Cells:
        self.load([name])
        return self._cells[name]

    def values(self, name: str) -> Values:
        if name not in self._values:
            examples, kind = self[name].distinct()
            self._values[name] = Values(examples.texts(), kind, examples)
        return self._values[name]

    def report(self) -> None:
        roles = [f"{role} {usual.listed(names)}" for role, names in self.used.items()]
        if roles:
            state(self.notes, "columns", "; ".join(roles))
        unused = [name for name in self.records.names if name not in self.names] + self.free(".*")
        if unused := [name for name in unused if name]:
            state(self.notes, "unused columns", usual.listed(unused, most=100))
