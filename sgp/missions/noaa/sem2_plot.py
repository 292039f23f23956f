"""A chart of what SEM-2 counted: MEPED's two telescopes side by side, then its domes and TED."""

from collections.abc import Mapping
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from sgp.missions.earth import Floats
from sgp.missions.noaa.sem2_channels import OMNI_MEV, TELESCOPE, TELESCOPE_BYTES

_LONGEST_STEP_S = 6  # P8 and P9 come every 4 s. Over a longer gap a line is broken.


def write_plot(values: Mapping[str, Floats], title: str, out: BinaryIO) -> None:
    """`values` are the products' variables, by name."""
    figure = Figure(figsize=(12, 8.5), dpi=110, layout="constrained")
    grid = figure.subplots(3, 2, sharex=True)
    for row, particle in zip(grid, ("electrons", "protons"), strict=False):
        row[1].sharey(row[0])
        for axes, angle in zip(row, TELESCOPE_BYTES, strict=True):
            series = {
                f"{one.name.upper()}, {one.counted_kev} keV": one.variable_name(angle, "cps")
                for one in TELESCOPE
                if one.particle == particle
            }
            _draw(axes, values, series, f"MEPED {particle}, {angle}° telescope", "counts a second")
    omni = {f"{n.upper()}, over {mev} MeV": f"mep_omni_cps_{n}" for n, mev in OMNI_MEV.items()}
    _draw(grid[2, 0], values, omni, "MEPED protons, omnidirectional", "counts a second")
    ted = {
        f"{particle}, {side} 1 keV": f"ted_{particle[:3]}_tel0_{part}_eflux_cps"
        for particle in ("electrons", "protons")
        for part, side in (("low", "under"), ("hi", "over"))
    }
    _draw(grid[2, 1], values, ted, "TED energy flux, 0° telescope", "counts")
    for axes in grid[-1]:
        dates = ConciseDateFormatter(axes.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(dates)
        axes.set_xlabel("UTC")
    figure.suptitle(title, parse_math=False)
    figure.savefig(out, format="png")


def _draw(
    axes: Axes, values: Mapping[str, Floats], series: Mapping[str, str], title: str, unit: str
) -> None:
    for label, name in series.items():
        known = np.isfinite(values[name] + values["time"])
        seconds, counts = values["time"][known], values[name][known]
        gaps = 1 + np.flatnonzero(abs(np.diff(seconds)) > _LONGEST_STEP_S)
        times = np.insert(1000 * seconds, gaps, 1000 * seconds[gaps]).astype("M8[ms]")
        axes.plot(times, np.insert(counts, gaps, np.nan), ".-", label=label, lw=0.8, markersize=2)
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)  # Many counts are 0.
    axes.set_title(title, loc="left", fontsize="medium")
    axes.set(ylabel=unit, ylim=(-0.2, max(10, 2 * axes.dataLim.y1, axes.get_ylim()[1])))
    axes.legend(fontsize="x-small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes.grid(alpha=0.3)
