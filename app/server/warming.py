"""Loads or compiles every kernel that a request can need, before the first one comes."""

import signal
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress

import numpy as np

from app.api.native.json_shape import shape_of
from app.api.osrm import endpoints as osrm
from app.http.encoding import table_json
from app.server.children import Child
from oracle_core import Oracle
from oracle_core.support.machine import core_count

Fork = Callable[[Callable[[socket.socket], None]], Child]
WarmUp = Callable[[Oracle], None]  # `warm_up`, perhaps with a show of progress


def warm_up(oracle: Oracle) -> None:
    oracle.warm_up()
    _warm_up_protocols(oracle)


def warm_up_on_two_cores(oracle: Oracle, fork: Fork, warm_up_here: WarmUp) -> None:
    """Numba compiles on one core, so a child starts from the other end and fills the cache."""
    with ExitStack() as stack:
        if core_count() > 1:
            with suppress(OSError):  # no room for a process: it only takes longer
                child = fork(lambda _channel: _warm_up_backward(oracle))
                stack.callback(child.reap)
                stack.callback(child.signal, signal.SIGKILL)
        warm_up_here(oracle)


def _warm_up_backward(oracle: Oracle) -> None:
    _warm_up_protocols(oracle)
    if oracle.geo is not None:
        oracle.geo.warm_up()


def _warm_up_protocols(oracle: Oracle) -> None:
    shape_of(b"{}")
    table_json(np.zeros((1, 1)))
    osrm.warm_up(oracle)
