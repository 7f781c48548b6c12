import shutil

import pytest

from tests.study.small import write_small


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    return write_small(tmp_path_factory.mktemp("small") / "study")


@pytest.fixture
def folder(original, tmp_path):
    """A study of four participants with two recordings each, free to be changed."""
    return shutil.copytree(original, tmp_path / "study")
