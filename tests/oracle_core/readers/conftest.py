import pytest

from tests.oracle_core.readers.support import Files


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
