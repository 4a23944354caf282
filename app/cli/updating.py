"""`update`: applies the tables once, or stays warm and applies each new version of them."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from app.cli.bars import visible_progress
from app.cli.interrupts import Terminated, termination_as_interrupt
from app.cli.outputs import refuse_to_replace_inputs
from app.cli.report import differences
from oracle_core.errors import OptionError, OracleError
from oracle_core.oracle import Oracle
from oracle_core.progress import SILENT, Progress
from oracle_core.readers.read_options import options_of
from oracle_core.storage.atomic import check_writable, file_stamp
from oracle_core.storage.container import MappedContainer, read_checksum
from oracle_core.support.background import interruptibly
from oracle_core.support.threads import using_threads
from oracle_core.updates.updater import Updater, UpdateTables

_LOOK_SECONDS = 0.01
_QUIET_SECONDS = 0.25  # for which a table that is written in place must stay as it is


class UpdateJob:
    def __init__(
        self,
        file: Path,
        output: Path,
        tables: dict[str, Path],
        options: dict[str, object],
        threads: int | None,
    ) -> None:
        self._file, self._output, self._tables, self._threads = file, output, tables, threads
        self._options = options_of(options)
        self._updater: Updater | None = None
        self._checksums: set[str] = set()  # of the versions of FILE that `_updater` stands for
        refuse_to_replace_inputs(output, tables.values())
        check_writable(output)

    def once(self) -> None:
        with termination_as_interrupt():
            self._apply(visible_progress())

    def watch(self) -> None:
        """Until it is stopped. A bad version leaves the last good one in force."""
        with termination_as_interrupt(), suppress(Terminated):
            self._current_updater()
            print(f"watching {', '.join(map(str, self._tables.values()))}", file=sys.stderr)
            tried: list[tuple[int, ...]] = []
            while True:
                stamps = self._next_version(tried)
                try:
                    self._apply(SILENT)
                except (OracleError, MemoryError) as error:
                    reason = error if isinstance(error, OracleError) else "out of memory"
                    print(f"not applied: {reason}", file=sys.stderr, flush=True)
                tried = [self._own_stamp(stamps[0]), *stamps[1:]]

    def _stamps(self) -> list[tuple[int, ...]]:
        return [file_stamp(path) for path in (self._file, *self._tables.values())]

    def _own_stamp(self, before: tuple[int, ...]) -> tuple[int, ...]:
        """That of FILE, if it is one that this command has read or written."""
        stamp = file_stamp(self._file)
        with suppress(OracleError):
            if read_checksum(self._file) in self._checksums:
                return stamp
        return before

    def _next_version(self, tried: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """A file that was renamed into place is whole. Any other must first come to rest."""
        while (stamps := self._stamps()) == tried:
            time.sleep(_LOOK_SECONDS)
        were_renamed = bool(tried) and all(
            now == then or (now and then and now[:2] != then[:2])
            for now, then in zip(stamps, tried, strict=True)
        )
        while True:
            time.sleep(_LOOK_SECONDS if were_renamed else _QUIET_SECONDS)
            before, stamps = stamps, self._stamps()
            if stamps == before:
                return stamps
            were_renamed = False

    def _current_updater(self) -> Updater:
        """A FILE that was built again is taken up afresh."""
        container = MappedContainer(self._file)
        if self._updater is None or container.header.checksum not in self._checksums:
            self._updater = None
            container.check_checksums()
            Oracle(container)  # refuses a header that makes no sense
            self._updater = Updater(container)
        self._checksums = {container.header.checksum}
        return self._updater

    def _apply(self, progress: Progress) -> None:
        start, updater = time.monotonic(), self._current_updater()
        tables = UpdateTables(**self._tables, options=self._options)
        with using_threads(self._threads):
            container, remarks = interruptibly(lambda: updater.updated(tables, progress))
        if read_checksum(self._file) not in self._checksums:
            raise OptionError(f"{self._file} was replaced meanwhile, and is left as it is")
        with progress.phase(f"writing {self._output.name}"):
            container.save(self._output)
        self._checksums.add(container.header.checksum)
        done = f"updated {self._output} in {time.monotonic() - start:.2f} s"
        counts = differences(container.metadata["summary"]["update"])
        print(*remarks, f"{done}; {counts}", sep="\n", file=sys.stderr, flush=True)
