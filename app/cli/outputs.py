"""A command's output never takes the place of what it reads."""

import os
from collections.abc import Iterable
from pathlib import Path

from oracle_core.errors import OptionError


def refuse_to_replace_inputs(output: Path, inputs: Iterable[Path]) -> None:
    if os.path.realpath(output) in map(os.path.realpath, inputs):
        raise OptionError(f"the output {output} would replace an input; give another name")
