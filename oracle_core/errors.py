"""Every error about the user's data or options."""


class OracleError(Exception):
    """Something is wrong with a graph, a file, an option or a query."""


class InputError(OracleError):
    """A graph, or the file that holds it, is malformed or ambiguous."""


class OptionError(OracleError):
    """An option has a value that cannot be used, or does not go with another."""


class UnknownVertexError(OracleError):
    """A query names a vertex that the graph does not have."""
