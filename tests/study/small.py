import pandas as pd

import swallowlab as sl

HERE = {"workers": 1, "progress": False}
FEATURES = {"analyses": ["features"], "features": ["mean", "AP_variance"]}
TABLES = ("recordings", "events", "features", "baseline", "matches", "quality", "problems")


def write_small(folder):
    return sl.study.simulate(
        folder, participants=4, tasks=("dry", "wet"), swallows=2, rate=500
    ).folder


def assert_same(results, expected):
    for name in TABLES:
        pd.testing.assert_frame_equal(
            getattr(results, name), getattr(expected, name), check_exact=True
        )
