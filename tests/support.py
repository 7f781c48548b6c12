import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
RELEASED = ROOT / "tests" / "released" / "0.1.0"


def require(available, reason):
    """Skip a test that lacks something from outside the project. In CI, fail it."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
