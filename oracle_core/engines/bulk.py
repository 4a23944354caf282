"""What an engine may offer beyond `Engine`, for queries between very many places."""

from typing import NamedTuple, Protocol, runtime_checkable

from oracle_core.support.arrays import Array, Floats, Int32s


class Ends(NamedTuple):
    """Each place reaches the network, or is reached from it, by any node of its row: one or two."""

    node: Int32s
    offset: Floats | None = None  # steps between the place and each node, or inf; None for all 0

    def select(self, places: slice | Array) -> "Ends":
        return Ends(self.node[places], None if self.offset is None else self.offset[places])


class StepScale(NamedTuple):
    """Weights are counted in whole steps, below 2^53: a cost has `(cost >> shift) * per_tick`."""

    shift: int
    per_tick: int
    per_unit: float


class Columns(Protocol):
    """Targets that are ready for any sources. Safe for several threads."""

    def fill(self, sources: Ends, out: Floats) -> None:
        """Writes a row of weights for each source, in the user's unit."""


@runtime_checkable
class SweepingEngine(Protocol):
    def paces_matrix(self, rows: int, columns: int) -> bool:
        """Whether `Engine.matrix` has checkpoints at that shape, and is best asked for it whole."""

    def warm_up(self) -> None:
        """Compiles or loads the kernels of every method, whichever shapes would choose them."""


@runtime_checkable
class BulkEngine(Protocol):
    def suits_columns(self, rows: int, columns: int) -> bool:
        """Whether `columns` beats `Engine.matrix` at that shape."""

    def columns(self, targets: Ends, steps: StepScale) -> Columns:
        """If the targets have no offsets, the sources may have none."""

    def closest(
        self, sources: Ends, targets: Ends, steps: StepScale, count: int
    ) -> tuple[Int32s, Floats] | None:
        """For each source the closest targets and their weights, padded with -1 and inf.

        Of equally close ones the first wins. None if a matrix would be the cheaper way.
        """
