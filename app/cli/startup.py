"""From the options of `serve` to a running supervisor."""

import argparse
import re
import resource
import socket
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial
from urllib.parse import urlencode

from app.cli.bars import shown_if_compiling
from app.cli.interrupts import termination_as_interrupt
from app.cli.served_file import oracle_files_for
from app.http.logs import log, start_logging
from app.http.settings import Settings
from app.server.supervisor import Supervisor
from app.server.warming import warm_up
from oracle_core import Oracle
from oracle_core.errors import OptionError

_OPEN_FILES = 1024


def serve(settings: Settings, args: argparse.Namespace, build_flags: Sequence[str]) -> None:
    """The port is bound first, so that a taken one is reported before a long build."""
    _check_root_path(settings.root_path)
    ports = {"--port": settings.port}
    if settings.metrics_port:
        ports["--metrics-port"] = settings.metrics_port
    if settings.port and settings.port == settings.metrics_port:
        raise OptionError("--metrics-port must differ from --port")
    with ExitStack() as stack:
        listeners = [stack.enter_context(_bind(settings.host, *port)) for port in ports.items()]
        paths = oracle_files_for(args, build_flags)
        start_logging()
        _allow_open_files()
        supervisor = Supervisor(paths, settings, listeners, _warm_up_visibly)
        with termination_as_interrupt():
            example = _example(supervisor.load()[0])
        for_person = not args.file or sys.stdout.isatty()
        supervisor.run(partial(_greet, _url_of(listeners[0]), example, for_person))


def _check_root_path(path: str) -> None:
    if not re.fullmatch(r"/?([A-Za-z0-9_~-][A-Za-z0-9._~-]*(/|$))*", path):
        raise OptionError(f"--root-path is a path of letters, digits and -._~, not {path!r}")


def _allow_open_files() -> None:
    """A connection is an open file, and macOS allows a process 256 until it asks for more."""
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < _OPEN_FILES:
        with suppress(OSError, ValueError):
            wanted = _OPEN_FILES if most == resource.RLIM_INFINITY else min(most, _OPEN_FILES)
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))


def _warm_up_visibly(oracle: Oracle) -> None:
    if sys.stderr.isatty():
        shown_if_compiling("warming up", partial(warm_up, oracle))
    else:
        log("warming up", note="kernels are compiled at their first use on a machine")
        warm_up(oracle)


def _bind(host: str, flag: str, port: int) -> socket.socket:
    if port > 65535:
        raise OptionError(f"there is no port {port}; they end at 65535")
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        listener.close()
        cause = getattr(error, "strerror", None) or error
        message = f"cannot listen on {host}:{port}: {cause}; choose another --host or {flag}"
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
