"""The direction of imports within `app`, and its list of commands."""

import pytest

from app.cli.main import COMMANDS
from tests.support.environment import ROOT
from tests.test_structure import imports_of

LAYERS = ["http", "api", "server", "cli"]


def test_every_module_is_in_a_layer():
    parts = {path.relative_to(ROOT / "app").parts[0] for path in (ROOT / "app").rglob("*.py")}
    assert parts == {"__init__.py", *LAYERS}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_before_it(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    wrong = [
        f"{path.relative_to(ROOT)} imports {'.'.join(name)}"
        for path in (ROOT / "app" / layer).rglob("*.py")
        for name in imports_of(path)
        if name[0] == "app" and name[1] not in allowed
    ]
    assert wrong == []


def test_every_command_is_listed():
    modules = (ROOT / "app" / "cli").glob("*.py")
    written = {f"app.cli.{path.stem}" for path in modules if "\nSUMMARY = " in path.read_text()}
    assert written == {module.__name__ for module in COMMANDS}
