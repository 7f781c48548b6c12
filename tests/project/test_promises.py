import json

import pytest

from tests.project.surface import surface
from tests.support import RELEASED


def still_works(then, now):
    """Say whether every call that the old parameters allowed fits the new ones."""
    old, new = then.split(), now.split()
    by_position = [[p.rstrip("=") for p in each if p[0] != "*"] for each in (old, new)]
    names = {p.strip("*=/") for p in new}
    required = [
        {p.strip("*/") for p in each if p[-1] != "=" and p[:2] != "**"} for each in (old, new)
    ]
    return (
        by_position[1][: len(by_position[0])] == by_position[0]
        and all(p.strip("*=/") in names for p in old)
        and required[1] <= required[0]
    )


@pytest.mark.parametrize(
    "file", sorted(RELEASED.parent.glob("*/surface.json")), ids=lambda f: f.parent.name
)
def test_a_program_written_against_a_release_keeps_working(file):
    now = surface()
    released = json.loads(file.read_bytes())
    assert [
        n for n, then in released.items() if n not in now or not still_works(then, now[n])
    ] == []


@pytest.mark.parametrize(
    ("now", "works"),
    [
        ("a b= *c= *d=", True),
        ("a b= c=", True),
        ("b= a *c=", False),
        ("a b= *c", False),
        ("a b=", False),
    ],
)
def test_the_comparison_notices_a_break(now, works):
    assert still_works("a b= *c=", now) == works
