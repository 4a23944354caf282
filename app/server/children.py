"""Forked processes, each with a channel to its parent."""

import gc
import os
import signal
import socket
from collections.abc import Callable, Iterable
from contextlib import suppress

from app.http.logs import log_exception


class Child:
    """Forking shares the imports and the warm kernels, so a child is ready in milliseconds."""

    def __init__(self, main: Callable[[socket.socket], None], private: Iterable[int]) -> None:
        """`private` lists the parent's descriptors that the child must not keep open."""
        self.channel, theirs = socket.socketpair()
        gc.collect()
        gc.freeze()  # or the child's collector would write to, and so copy, every shared page
        handled = {signal.SIGTERM, signal.SIGINT, signal.SIGHUP}
        signal.pthread_sigmask(signal.SIG_BLOCK, handled)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _become_child(main, theirs, [self.channel.fileno(), *private], handled)
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, handled)
            gc.unfreeze()
            theirs.close()

    def fileno(self) -> int:
        return self.channel.fileno()

    def receive(self) -> bytes:
        """Empty once the child has ended."""
        try:
            return self.channel.recv(4096)
        except ConnectionError:
            return b""

    def signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)

    def reap(self) -> str | None:
        """Wait for the end. Returns how it failed, if it did."""
        self.channel.close()
        code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        if code < 0:
            return f"signal {-code} ({signal.strsignal(-code)})"
        return f"exit status {code}" if code else None


def _become_child(
    main: Callable[[socket.socket], None],
    channel: socket.socket,
    private: list[int],
    blocked: set[signal.Signals],
) -> None:
    status = 1
    try:
        for descriptor in private:
            os.close(descriptor)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, blocked)
        main(channel)
        status = 0
    except BaseException:
        log_exception("process failed")
    finally:
        os._exit(status)  # the parent's clean-up is not ours to run
