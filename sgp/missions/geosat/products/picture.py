"""A chart of height, wave height, wind and waveforms along the track."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from sgp.loading import load
from sgp.missions.earth import Floats, Ints
from sgp.missions.geosat.frame import FRAME_SECONDS, RECORD_FRAMES, is_calibrating
from sgp.missions.geosat.processing import corrected
from sgp.missions.geosat.products.data import Data
from sgp.missions.geosat.products.variables import RecordBlock
from sgp.missions.geosat.quality import RecordQuality
from sgp.missions.geosat.series import blocks
from sgp.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = 1_000
_GATES = 60  # Without the three tracking gates.
_LONGEST_GAP_RECORDS = 90_000  # A longer one is drawn as a day.
_PANELS = {
    "height": ("height (km)", 1e-3),
    "swh": ("wave height (m)", 1),
    "wind": ("wind (m/s)", 1),
}
_LINE, _CALIBRATION, _UNCORRECTED, _RESET = "#27486b", "#e0a030", "#c8c8c8", "#c23b3b"


def write_picture(data: Data, out: BinaryIO) -> None:
    new_figure = load("matplotlib.figure:Figure", "science")
    records = data.records
    steps = np.clip(np.diff(records["count"]) // RECORD_FRAMES, 1, _LONGEST_GAP_RECORDS)
    places = np.concatenate([[0], np.cumsum(np.where(np.diff(records["epoch"]), 1, steps))])
    per_column = int(places[-1]) // _COLUMNS + 1
    columns = places // per_column
    seconds = (columns[-1] + 1) * per_column * RECORD_FRAMES * FRAME_SECONDS
    unit, unit_seconds = ("hours", 3600) if seconds > 10_800 else ("minutes", 60)
    edges = np.linspace(0, seconds / unit_seconds, columns[-1] + 2)

    means = _column_means(data, columns)
    figure = new_figure(figsize=(11, 1.2 + 2 * len(means)), dpi=110, layout="constrained")
    panels = figure.subplots(len(means), sharex=True, squeeze=False)[:, 0]
    for axes, (name, values) in zip(panels, means.items(), strict=True):
        if name in _PANELS:
            label, scale = _PANELS[name]
            middles = (edges[1:] + edges[:-1]) / 2
            axes.plot(middles, values[:, 0] * scale, ".-", color=_LINE, lw=0.8, markersize=1)
            axes.set(ylabel=label)
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.grid(alpha=0.3)
            _mark(axes, data, columns, edges)
        else:
            _draw_waveforms(axes, values, edges[-1])
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0
        )
    since = f"frame {records['count'][0]:,}"
    if not np.isnan(start := data.times(slice(0, 1))[0, 0]):
        since = f"{datetime.fromtimestamp(start, UTC):%F %T} UTC"
    panels[-1].set(xlabel=f"{unit} from {since}", xlim=(0, edges[-1]))
    figure.suptitle(f"GEOSAT-A: {printable(data.source):.100}", parse_math=False)
    if caution := data.caution():
        figure.supxlabel(caution, fontsize=8, color="0.35")
    figure.align_ylabels()
    figure.savefig(out, format="png")


def _column_means(data: Data, columns: Ints) -> dict[str, Floats]:
    """Over the records of each column. A record's median stands for it, as bit errors are wild."""
    totals: dict[str, Floats] = {}
    for rows in blocks(len(data)):
        block, by_record = RecordBlock(data, rows), {}
        frames = block.present.sum(axis=1, keepdims=True)
        ocean = corrected(block.records, data.header, data.tables) if data.has_measurements else {}
        for name in _PANELS if ocean else ():
            values = np.where(block.present, ocean[name].reshape(len(frames), -1), np.nan)
            by_record[name] = np.take_along_axis(np.sort(values), frames // 2, axis=1)
        if data.has_waveforms:
            summed = block.waveforms()[..., :_GATES].sum(axis=1)
            by_record["waveform"] = summed / np.where(frames, frames, np.nan)
        for name, values in by_record.items():
            sums = totals.setdefault(name, np.zeros((columns[-1] + 1, 2, values.shape[1])))
            np.add.at(sums, columns[rows], np.stack([np.nan_to_num(values), ~np.isnan(values)], 1))
    return {
        name: one[:, 0] / np.where(one[:, 1], one[:, 1], np.nan) for name, one in totals.items()
    }


def _mark(axes: "Axes", data: Data, columns: Ints, edges: Floats) -> None:
    records = data.records
    for label, colour, chosen in (
        ("no attitude correction", _UNCORRECTED, RecordQuality.NO_VATT.of(records)),
        ("calibration", _CALIBRATION, is_calibrating(records["mode"])),
        ("counter reset", _RESET, np.diff(records["epoch"], prepend=records["epoch"][0]) > 0),
    ):
        if chosen.any():
            spans = [(edges[at], edges[1]) for at in np.unique(columns[chosen])]
            place = axes.get_xaxis_transform()
            axes.broken_barh(spans, (0, 1), transform=place, color=colour, label=label, zorder=0)


def _draw_waveforms(axes: "Axes", means: Floats, end: float) -> None:
    known = means[~np.isnan(means)]
    image = axes.imshow(
        means.T,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(0, end, -_GATES / 2, _GATES / 2),
        vmin=0,
        vmax=max(1, np.percentile(known, 99.5)) if len(known) else 1,
    )
    axes.set(ylabel="waveform gate")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.01, 0, 0.015, 1)), label="counts")
