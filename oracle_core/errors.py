"""Every error about the user's data or options."""

from collections.abc import Sequence


class OracleError(Exception):
    """Something is wrong with a graph, a file, an option or a query."""


class InputError(OracleError):
    """A graph, or the file that holds it, is malformed or ambiguous."""


class NegativeCycleError(InputError):
    """Some distances do not exist. `cycle` lists the ids along one cause, the first one twice."""

    def __init__(self, message: str, cycle: Sequence[int | str] = ()) -> None:
        super().__init__(message)
        self.cycle = list(cycle)


class OptionError(OracleError):
    """An option has a value that cannot be used, or does not go with another."""


class UnknownVertexError(OracleError):
    """A query names a vertex that the graph does not have. `vertex` is the id it gave."""

    def __init__(self, vertex: object) -> None:
        super().__init__(vertex)
        self.vertex = vertex

    def __str__(self) -> str:
        if isinstance(self.vertex, int) and self.vertex.bit_length() > 256:
            return "the graph has no vertex with so long an id"
        return f"the graph has no vertex {self.vertex!r:.100}"


class OracleFileError(OracleError):
    """An oracle file cannot be read or written."""


class ForeignFileError(OracleFileError):
    """The file is not an oracle file."""


class FileVersionError(OracleFileError):
    """The file has a format that this release does not read."""


class TruncatedFileError(OracleFileError):
    """The end of the file is missing."""


class DamagedFileError(OracleFileError):
    """The file's bytes are not those that were written, or its parts do not fit together."""
