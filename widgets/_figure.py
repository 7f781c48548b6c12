"""A HoloViews object as a Bokeh figure that updates in place."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
from bokeh.document import Document
from bokeh.models import Legend

from swallowlab.plots import style  # noqa: F401  (sets HoloViews up)

_FONTS = {"title": "10pt", "labels": "9pt", "ticks": "8.5pt", "legend": "8.5pt"}


def layers_of(content: Any) -> list[Any]:
    """Return the elements of an element, an overlay, or a list of either."""
    if isinstance(content, hv.Overlay | list | tuple):
        return [layer for part in content for layer in layers_of(part)]
    return [] if content is None else [content]


def shape_of(layers: Sequence[Any]) -> list[Any]:
    """Return what must stay the same for a figure to be updated, and not built again."""
    return [
        (type(x), x.group, x.label, x.dimensions(label="label"), getattr(x, "keys", list)())
        for x in layers
    ]


class Figure:
    """Draws layers, and then takes new layers of the same shape."""

    def __init__(self, layers: Sequence[Any], **options: Any) -> None:
        self.shape = shape_of(layers)
        self._pipe = hv.streams.Pipe(data=hv.Overlay(list(layers)))
        frames = hv.DynamicMap(lambda data: data, streams=[self._pipe], cache_size=1)
        defaults = {"responsive": True, "fontsize": _FONTS, "title": ""}
        frames = frames.opts(hv.opts.Overlay(**{**defaults, **options}))
        renderer = hv.Store.renderers["bokeh"].instance(mode="server", webgl=False)
        self._plot = renderer.get_plot(frames, doc=Document())
        self.model = self._plot.state
        self.model.toolbar.logo = None
        for axis in self.model.axis:
            axis.axis_label_text_font_style = "normal"
        for legend in self.model.select(Legend):
            legend.update(padding=3, margin=3, spacing=2, background_fill_alpha=0.7)
            legend.update(glyph_height=12, label_height=12, border_line_color=None)

    def update(self, layers: Sequence[Any]) -> None:
        """Show these layers. Those that are the same objects as before are not sent again."""
        self._pipe.send(hv.Overlay(list(layers)))

    def close(self) -> None:
        self._plot.cleanup()
