"""The manual's examples run as they are printed."""

import re
import shlex

import pytest

from app.cli.main import main
from tests.support.environment import ROOT
from tests.support.shared_data import data_file


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "result"),
    [("python", "oracle"), ("updates", "closed"), ("bulk", "order"), ("closures", "detour")],
)
def test_the_first_example_of_a_page(name, result):
    names = {}
    exec(blocks(name, "python")[0], names)
    assert names[result] is not None


def test_the_worked_example_prints_what_the_page_says(tmp_path, capsys):
    for path in map(data_file, ["osm/porto-alegre.osm.pbf", "points/porto-alegre-cells.csv"]):
        (tmp_path / path.name).symlink_to(path)
    for line in blocks("accessibility", "sh")[0].replace("\\\n", "").splitlines():
        assert main(shlex.split(line)[1:]) == 0
    names = {}
    exec(blocks("accessibility", "python")[0], names)
    assert f"`{capsys.readouterr().out.strip()}`" in page("accessibility")
    cells = names["cells"].dropna()
    assert (cells.jobs_in_reach >= cells.jobs).all()
    assert (cells.minutes_to_school[cells.schools > 0] == 0).all()
