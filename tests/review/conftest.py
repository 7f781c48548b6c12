import pytest

from swallowlab.review import Review
from tests.segmentation.signals import bursts


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rec():
    return bursts()[0]


@pytest.fixture
def review(rec):
    return Review(rec, [(3, 4.5), (9, 11), (15.5, 16.5)], path="visit.reviewed.csv")
