"""The oracle of another checkout, such as a release, as a contender.

It builds and answers in a process that starts in that checkout, and times itself there.
"""

import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness.contenders import Contender, Job
from benchmarks.harness.datasets import Dataset

# This may use only what the oldest release's harness has.
_SERVANT = """
import pickle, sys
from benchmarks.harness import builds, contenders, datasets, timing
ask, answer = sys.stdin.buffer, sys.stdout.buffer
name, options, dataset, data, folder = pickle.load(ask)
ours, dataset = contenders.Ours(name, **options), datasets.load(dataset, data)
reply = tuple(builds.build_and_open(ours, dataset, folder)), ours.size_bytes
while True:
    pickle.dump(reply, answer)
    answer.flush()
    kind, *ends = pickle.load(ask)
    if kind == "stop":
        break
    if kind == "page_in":
        reply = ours.page_in()
    elif kind == "work":
        router = ours.oracle.router
        pairs = zip(ends[0].tolist(), router.target_nodes(ends[1]).tolist())
        reply = [router.engine.explain(*pair) | {"levels": 0} for pair in pairs]
    else:
        job = getattr(ours, kind)(*ends)
        seconds, result = timing.timed(job.run)
        reply = seconds, job.answers(result)
"""


class OtherCheckout(Contender):
    """The options are those of its `build`."""

    def __init__(self, checkout: Path, data: Path | None, name: str, **options: Any) -> None:
        self._checkout, self._data = checkout.resolve(), data and data.resolve()
        self.name, self.options = name, options

    def open(self, dataset: Dataset, file: Path) -> None:
        """Builds first, unless the file's folder has that build already."""
        command = [sys.executable, "-B", "-c", _SERVANT]
        self._servant = subprocess.Popen(
            command, cwd=self._checkout, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        request = (self.name, self.options, dataset.name, self._data, file.resolve().parent)
        self.built, self.size_bytes = self._ask(*request)

    def close(self) -> None:
        self._servant.communicate(pickle.dumps(("stop",)))

    def page_in(self) -> None:
        self._ask("page_in")

    def work(self, sources: np.ndarray, targets: np.ndarray) -> list[dict[str, Any]]:
        return self._ask("work", sources, targets)

    def distances(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        return self._job("distances", sources, targets)

    def calls(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        return self._job("calls", sources, targets)

    def paths(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        return self._job("paths", sources, targets)

    def _job(self, kind: str, sources: np.ndarray, targets: np.ndarray) -> Job:
        def run() -> Any:
            return self._ask(kind, sources, targets)

        return Job(run, len(sources), lambda answers: answers, times_itself=True)

    def _ask(self, *request: Any) -> Any:
        pickle.dump(request, self._servant.stdin)
        self._servant.stdin.flush()
        return pickle.load(self._servant.stdout)
