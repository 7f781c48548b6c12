import numpy as np
import pandas as pd
import pytest

import swallowlab as sl
from swallowlab.errors import ParameterError
from swallowlab.plots import style
from swallowlab.plots.comparison import event_lanes, over_rest
from tests.segmentation.signals import bursts


def test_the_result_is_that_of_its_code_and_rescoring_detects_nothing_again():
    rec, truth = bursts()
    recordings, truth = {"a": rec, "b": bursts(seed=1)[0]}, {"a": truth[:2]}
    methods = {"wide": {"method": "lee2008", "window": 2}}
    tool = sl.widgets.DetectorComparison(recordings, truth, methods=methods)
    seconds = tool.result.seconds["wide"]
    assert list(tool._lanes[1].colour == style.FALSE) == [False, False, True]
    tool.methods, tool.rule, tool.shown = ["wide", "sejdic2009"], "iou", "b"
    names = {"sl": sl, "recordings": recordings, "truth": truth}
    assert tool.result.seconds["wide"] == seconds
    exec(tool.code, names)
    ours, theirs = (x.summary.drop(columns="seconds") for x in (tool.result, names["result"]))
    pd.testing.assert_frame_equal(ours, theirs)
    assert [len(lane) for lane in tool._lanes] == [3, 3]
    assert tool._boxes["sejdic2009"].value
    assert not tool.messages


def test_no_truth_no_events_and_no_method_at_a_phones_rate():
    tool = sl.widgets.DetectorComparison(bursts([], rate=100, channels=3)[0])
    assert list(tool.result.summary.index) == list(sl.detection.methods())
    assert tool.result.summary.events["sejdic2009"] == 0
    for box in tool._boxes.values():
        box.value = False
    assert tool.result.events == {}
    tool.methods = ["lee"]
    with pytest.raises(ParameterError, match="lee2008"):
        _ = tool.result


def test_lanes_put_the_first_on_top():
    bars = event_lanes({"a": [(1, 2)], "none": [], "b": [(3, 4, "cough")]}).dframe()
    assert bars.set_index("x0").y0.round().to_dict() == {1: 2, 3: 0}


def test_levels_are_drawn_over_their_lower_quartile():
    level = sl.as_recording([[2, 2, 2, 10, 2], [4, 4, 4, 20, 4]], rate=1)
    curve = list(over_rest({"level": level}))[-1]
    np.testing.assert_allclose(curve.dimension_values(1), [1, 1, 1, 5, 1])
