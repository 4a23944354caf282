"""From the options of `serve` to a running supervisor."""

import argparse
import socket
import sys
from collections.abc import Sequence
from functools import partial
from urllib.parse import urlencode

from app.cli.bars import shown_if_compiling
from app.cli.interrupts import termination_as_interrupt
from app.cli.served_file import oracle_file_for
from app.http.logs import log, start_logging
from app.http.settings import Settings
from app.server.supervisor import Supervisor
from app.server.warming import warm_up
from oracle_core import Oracle
from oracle_core.errors import OptionError


def serve(settings: Settings, args: argparse.Namespace, build_flags: Sequence[str]) -> None:
    """The port is bound first, so that a taken one is reported before a long build."""
    with _bind(settings.host, settings.port) as listener:
        path = oracle_file_for(args, build_flags)
        start_logging()
        supervisor = Supervisor(path, settings, listener, _warm_up_visibly)
        with termination_as_interrupt():
            example = _example(supervisor.load())
        for_person = args.file is None or sys.stdout.isatty()
        supervisor.run(partial(_greet, _url_of(listener), example, for_person))


def _warm_up_visibly(oracle: Oracle) -> None:
    if sys.stderr.isatty():
        shown_if_compiling("warming up", partial(warm_up, oracle))
    else:
        log("warming up", note="kernels are compiled at their first use on a machine")
        warm_up(oracle)


def _bind(host: str, port: int) -> socket.socket:
    if port > 65535:
        raise OptionError(f"there is no port {port}; they end at 65535")
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        listener.close()
        cause = getattr(error, "strerror", None) or error
        message = f"cannot listen on {host}:{port}: {cause}; choose another --host or --port"
        raise OptionError(message) from None
    return listener


def _url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _example(oracle: Oracle) -> str:
    return "/distance?" + urlencode({"source": oracle.ids[0], "target": oracle.ids[-1]})


def _greet(url: str, example: str, for_person: bool) -> None:
    log("ready", url=url)
    if for_person:
        print(f"\nTry:   curl '{url}{example}'\nMap:   {url}/\nDocs:  {url}/docs\n", flush=True)
