"""A chart to a matplotlib figure, and to a PNG."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator
from PIL import Image

from labreduce.errors import InputError
from labreduce.quantities.arrays import Array
from labreduce.report.axes import Legend, replace_ticks, set_round_ticks, shortened
from labreduce.report.model import Chart, Numbers, Series

# Drawing one series. Series differ in marker, dash or hatch as well as colour, to part in print and for any eye.

_OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
COLOURS = (*_OKABE_ITO, "#882255", "#999933", "#332288")
MARKERS = "os^DvP<X>h*"
DASHES = ((5, 2), (1, 1.5), (6, 2, 1, 2), (3, 1, 1, 1, 1, 1), (10, 3))
HATCHES = ("", "///", "...", "\\\\\\", "xxx", "--", "oo", "++")
INK, FAINT_INK = "#222222", "#9a9a9a"
_CROWDED = 80  # points, from which on the markers are smaller

LegendHandle = Artist | BarContainer
T = TypeVar("T")


def as_array(numbers: Numbers) -> Array:
    """With NaN for each gap."""
    return np.array(numbers, dtype=float)


def draw_series(axes: Axes, series: Series) -> LegendHandle:
    """Draw a series, and return what stands for it in the legend."""
    x, y = as_array(series.x), as_array(series.y)
    match series.kind:
        case "points" | "hollow":
            return _points(axes, series)
        case "fit" | "line" | "marked line":
            return _line(axes, series)
        case "bars":
            return _bars(axes, series)
        case "reference":
            return axes.plot(x, y, color=INK, linewidth=1.1, dashes=_styled(DASHES, series), zorder=2.5)[0]
        case "guide":
            return _guide(axes, series)
        case "zone":
            return axes.axvspan(np.nanmin(x), np.nanmax(x), color="#f0e9d2", linewidth=0, zorder=0.4)
        case "flagged":
            return axes.plot(x, y, "o", markersize=12, markerfacecolor="none", color="black", zorder=4)[0]
        case "arrows":
            return _arrows(axes, series)
        case "duct":
            return axes.fill_between(x, -y, y, facecolor="#d6e9f5", edgecolor="#333333", linewidth=1.5, zorder=2)


def _styled(choices: Sequence[T], series: Series) -> T:
    return choices[series.style % len(choices)]


def _marker(series: Series) -> dict[str, Any]:
    return {"marker": _styled(MARKERS, series), "markersize": 5 if len(series.x) < _CROWDED else 2.5}


def _points(axes: Axes, series: Series) -> Artist:
    x, y, colour = as_array(series.x), as_array(series.y), _styled(COLOURS, series)
    if series.dy:
        dy = as_array(series.dy)
        _segments(axes, x_ends=(x, x), y_ends=(y - dy, y + dy), colour=colour)
    if series.dx:
        dx = as_array(series.dx)
        _segments(axes, x_ends=(x - dx, x + dx), y_ends=(y, y), colour=colour)
    elif series.low:
        _segments(axes, x_ends=(as_array(series.low), as_array(series.high)), y_ends=(y, y), colour=colour)
    face, zorder = colour, 3.0
    if series.kind == "hollow":
        face, zorder = "white", 2.9  # beneath the filled ones
    return axes.plot(x, y, linestyle="", color=colour, markerfacecolor=face, zorder=zorder, **_marker(series))[0]


def _segments(axes: Axes, *, x_ends: tuple[Array, Array], y_ends: tuple[Array, Array], colour: str) -> None:
    """Error bars as one line with gaps, which is far quicker to draw than `errorbar`."""
    gaps = np.full(len(x_ends[0]), np.nan)
    x = np.column_stack([*x_ends, gaps]).ravel()
    y = np.column_stack([*y_ends, gaps]).ravel()
    axes.plot(x, y, color=colour, linewidth=0.9)


def _arrows(axes: Axes, series: Series) -> Artist:
    x, y, dx, dy = map(as_array, (series.x, series.y, series.dx, series.dy))
    pointing = {"<": dx < 0, ">": dx > 0, "v": dy < 0, "^": dy > 0}
    heads = [
        axes.plot(x[chosen], y[chosen], linestyle="", marker=marker, markersize=5, color=_styled(COLOURS, series))
        for marker, chosen in pointing.items()
    ]
    return heads[0][0]


def _line(axes: Axes, series: Series) -> Artist:
    x, y, colour = as_array(series.x), as_array(series.y), _styled(COLOURS, series)
    if series.low:
        axes.fill_between(x, as_array(series.low), as_array(series.high), color=colour, alpha=0.18, linewidth=0)
    marker = _marker(series) if series.kind == "marked line" else {}
    times_round_the_colours = series.style // len(COLOURS)
    dashes = DASHES[(times_round_the_colours - 1) % len(DASHES)] if times_round_the_colours else ()
    return axes.plot(x, y, color=colour, linewidth=1.3, dashes=dashes, **marker)[0]


def _guide(axes: Axes, series: Series) -> Artist:
    """Its label stands in the right margin, level with its end."""
    x, y = as_array(series.x), as_array(series.y)
    axes.text(1.01, y[-1], series.label, transform=axes.get_yaxis_transform(), va="center", fontsize=7.5, color=INK)
    return axes.plot(x, y, color=FAINT_INK, linewidth=0.6, zorder=1.8)[0]


def _bars(axes: Axes, series: Series) -> BarContainer:
    left, right = as_array(series.low), as_array(series.high)
    return axes.barh(
        y=as_array(series.y),
        width=right - left,
        height=0.65,
        left=left,
        color=_styled(COLOURS, series),
        edgecolor="white",
        hatch=_styled(HATCHES, series),
    )


# A chart to a matplotlib figure, and to a PNG.

DPI = 140
_ONE_AT_A_TIME = threading.Lock()  # all threads share matplotlib's settings, and the renderers
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "font.family": "DejaVu Sans",
    "text.parse_math": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "legend.frameon": False,
    "hatch.linewidth": 0.6,
}

# Lengths, in inches.
WIDTH = 6.6
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.95, 0.3, 0.15, 0.58  # the margins
_MAIN_HEIGHT, _MAIN_HEIGHT_ABOVE_STRIP, _LEAST_MAIN_HEIGHT = 2.8, 2.6, 0.7
_STRIP_HEIGHT, _STRIP_GAP = 1.0, 0.1  # the height includes the gap
_RIGHT_OF_GUIDES = 0.85  # the margin that holds their labels
_CATEGORY_ROW, _TIGHT_CATEGORY_ROW = 0.36, 0.2
_CATEGORY_MARGIN, _CATEGORY_CHARACTER = 0.25, 0.078
_X_LABEL_DROP, _Y_LABEL_FROM_EDGE = 0.33, 0.24

# Lengths, in characters.
_LONGEST_CATEGORY, _LONGEST_X_LABEL, _LONGEST_Y_LABEL = 36, 70, 52
_SMALLER_Y_LABEL_FROM = 36

_RENDERERS_KEPT = 8
_TIGHT_FROM_CATEGORIES = 12
_LOG_MARGIN, _LEAST_LOG_MARGIN = 0.07, 1.05  # a share of the decades spanned; a factor
_LEAST_PERCENT_REACH = 0.12  # residuals below this are rounding, and are not magnified to fill the strip


class ChartFigure(Figure):
    """A figure that a notebook shows even if pyplot has never been loaded."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=100)
        return stream.getvalue()


def chart_figure(chart: Chart) -> Figure:
    """A chart as a new matplotlib figure."""
    with _drawing(chart):
        return _build(chart)


def draw_chart(chart: Chart) -> bytes:
    """A chart as a PNG."""
    with _drawing(chart):
        figure = _build(chart)
        if not chart.dates:  # whose axis also writes the year at its end
            for axes in figure.axes:
                replace_ticks(axes)
        renderer = _renderer(*map(int, figure.bbox.size))
        renderer.clear()
        figure.draw(renderer)
        image = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    stream = io.BytesIO()
    _with_palette(image).save(stream, "PNG", compress_level=4, dpi=(DPI, DPI))
    return stream.getvalue()


@lru_cache(maxsize=_RENDERERS_KEPT)
def _renderer(width: int, height: int) -> RendererAgg:
    """One for each size in pixels: matplotlib remembers the size of a text only while its renderer lives."""
    return RendererAgg(width, height, DPI)


@contextmanager
def _drawing(chart: Chart) -> Iterator[None]:
    """labreduce's style, whatever the user's matplotlibrc says."""
    try:
        with _ONE_AT_A_TIME, mpl.rc_context(mpl.rcParamsDefault | _STYLE), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a letter that the font lacks is drawn as a box
            yield
    except (ValueError, ArithmeticError, LookupError) as error:
        raise InputError(f"the figure {chart.name} cannot be drawn from its numbers ({error}).") from None


def _with_palette(image: Image.Image) -> Image.Image:
    """A third of the bytes. The palette averages its colours, so the paper is made pure white again."""
    indexed = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette = indexed.getpalette() or []
    paper = indexed.crop((0, 0, 1, 1)).tobytes()[0]
    palette[3 * paper : 3 * paper + 3] = [255, 255, 255]
    indexed.putpalette(palette)
    return indexed


@dataclass(frozen=True)
class _Layout:
    """The sizes of a figure's parts, in inches. They come from the labels, since a layout engine is slow."""

    left: float
    right: float
    top: float
    main_height: float
    strip_height: float

    @classmethod
    def of(cls, chart: Chart, legend: Legend, categories: list[str]) -> "_Layout":
        left = _LEFT
        main_height = _MAIN_HEIGHT_ABOVE_STRIP if chart.strip else _MAIN_HEIGHT
        if categories:
            left = _CATEGORY_MARGIN + _CATEGORY_CHARACTER * max(map(len, categories))
            row = _CATEGORY_ROW if len(categories) < _TIGHT_FROM_CATEGORIES else _TIGHT_CATEGORY_ROW
            main_height = max(_LEAST_MAIN_HEIGHT, len(categories) * row)
        return cls(
            left=left,
            right=_RIGHT_OF_GUIDES if _guides(chart) else _RIGHT,
            top=_TOP + legend.height,
            main_height=main_height,
            strip_height=_STRIP_HEIGHT if chart.strip else 0.0,
        )

    @property
    def height(self) -> float:
        return self.top + self.main_height + self.strip_height + _BOTTOM

    @property
    def panel_width(self) -> float:
        return WIDTH - self.left - self.right

    def add_panel(self, figure: Figure, bottom: float, height: float) -> Axes:
        return figure.add_axes(
            (self.left / WIDTH, bottom / self.height, self.panel_width / WIDTH, height / self.height)
        )


def _build(chart: Chart) -> Figure:
    legend = Legend.of(chart.series)
    categories = [shortened(name, _LONGEST_CATEGORY) for name in chart.categories]
    layout = _Layout.of(chart, legend, categories)
    figure = ChartFigure((WIDTH, layout.height), DPI)

    main = layout.add_panel(figure, bottom=_BOTTOM + layout.strip_height, height=layout.main_height)
    legend.draw(figure, _draw_main(main, chart, categories))
    _set_y_label(main, chart.y_label, layout)

    lowest, lowest_height = main, layout.main_height
    if chart.strip:
        lowest_height = layout.strip_height - _STRIP_GAP
        lowest = layout.add_panel(figure, bottom=_BOTTOM, height=lowest_height)
        _draw_strip(lowest, main, chart)
        _set_y_label(lowest, chart.strip_label, layout)
    lowest.set_xlabel(shortened(chart.x_label, _LONGEST_X_LABEL))
    lowest.xaxis.set_label_coords(0.5, -_X_LABEL_DROP / lowest_height)
    return figure


def _draw_main(axes: Axes, chart: Chart, categories: list[str]) -> list[LegendHandle]:
    """Returns a handle for each series."""
    if "x" in chart.log:
        axes.set_xscale("log")
    if "y" in chart.log:
        axes.set_yscale("log")
    handles = [draw_series(axes, series) for series in chart.series]
    if "x" in chart.log:
        axes.set_xlim(_log_limits([as_array(series.x) for series in chart.series]))
    if "y" in chart.log:
        axes.set_ylim(_log_limits([as_array(series.y) for series in chart.series if series.kind != "zone"]))
    if guides := _guides(chart):  # they run to the edge, where their labels are
        axes.set_xlim(right=max(np.nanmax(as_array(guide.x)) for guide in guides))
    if categories:
        axes.yaxis.set_major_locator(FixedLocator(range(len(categories))))
        axes.yaxis.set_major_formatter(FixedFormatter(categories))
        axes.tick_params(axis="y", labelsize=9)
        axes.set_ylim(len(categories) - 0.5, -0.5)
        if chart.series[0].kind == "bars":
            axes.set_xlim(0, 100)  # per cent
    else:
        set_round_ticks(axes.yaxis)
    set_round_ticks(axes.xaxis)
    if chart.dates:
        _set_date_ticks(axes)
    return handles


def _guides(chart: Chart) -> list[Series]:
    return [series for series in chart.series if series.kind == "guide"]


def _log_limits(columns: list[Array]) -> tuple[float, float] | None:
    """Limits from the points alone: on a logarithmic axis a band or a bar that nears zero would take all the room."""
    values = np.concatenate([*columns, np.zeros(0)])
    values = values[values > 0]
    if not len(values):
        return None
    margin = max((values.max() / values.min()) ** _LOG_MARGIN, _LEAST_LOG_MARGIN)
    return values.min() / margin, values.max() * margin


def _set_date_ticks(axes: Axes) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def _set_y_label(axes: Axes, text: str, layout: _Layout) -> None:
    axes.set_ylabel(shortened(text, _LONGEST_Y_LABEL), fontsize=10 if len(text) < _SMALLER_Y_LABEL_FROM else 8.5)
    axes.yaxis.set_label_coords(-(layout.left - _Y_LABEL_FROM_EDGE) / layout.panel_width, 0.5)
    axes.set_title("", y=1)  # a fixed place spares the search for one


def _draw_strip(strip: Axes, main: Axes, chart: Chart) -> None:
    """The residuals, on an axis that is symmetric about zero."""
    if "x" in chart.log:
        strip.set_xscale("log")
    strip.axhline(0, color=INK, linewidth=0.8)
    for series in chart.strip:
        draw_series(strip, series)
    reach = 1.1 * max(map(abs, strip.get_ylim()))
    if chart.strip_label.endswith("(%)"):  # report.json holds the unit nowhere but in the label
        reach = max(reach, _LEAST_PERCENT_REACH)
    strip.set(xlim=main.get_xlim(), ylim=(-reach, reach))
    set_round_ticks(strip.yaxis, most_intervals=4)
    set_round_ticks(strip.xaxis)
    main.tick_params(labelbottom=False)
