"""Puts a swath's pixels into the cells of a map, with pyresample.

Each pixel covers the ellipse that reaches to its corners, and a cell takes the pixel to whose
centre it is nearest by that measure. So every value is one that was measured, the long pixels at
the edges of the swath leave no holes, and a missing line is not filled in from its neighbours.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyresample.ewa import fornav

from sgp.errors import SgpError
from sgp.products.maps.grid import Cells, Grid, check_resolution, parse_crs
from sgp.products.placement import JUMP_ROWS, Indices, row_numbers
from sgp.products.swath import LINE_MS, LocatedBlock, Swath

_STRIP_LINES = 128
_TO_THE_CORNERS = 0.75  # In pixels: a little over half of the diagonal.
_ON_THE_CENTRE = 0.02  # In steps from line to line.
_LONGEST_PIXEL_M = 30_000  # With room for a projection that stretches it.


def resample(
    swath: Swath,
    values_of: Callable[[LocatedBlock], NDArray[Any]],
    empty: float,
    crs: str | None,
    metres: float | None,
) -> tuple[Grid, NDArray[Any]]:
    """`values_of` gives a block's values by line and pixel. The result is by row and column."""
    check_resolution(metres)
    if crs is not None:
        parse_crs(crs)  # A mistake in it is reported before the pass is read.
    parts = []
    for block in swath.blocks:
        assert isinstance(block, LocatedBlock)
        parts.append((block.times_ms(), *block.places(), values_of(block)))
    times, latitude, longitude, values = map(np.concatenate, zip(*parts, strict=True))
    del parts
    lines = np.flatnonzero(np.isfinite(latitude).any(axis=1))
    rows = row_numbers(times, LINE_MS, swath.wraps_ms)[lines]
    if not (np.diff(rows) <= JUMP_ROWS).any():
        raise SgpError("the lines of this pass are too few or too far apart to make a map of")

    some = np.ix_(lines, np.linspace(0, latitude.shape[1] - 1, 33, dtype=int))
    is_known = np.isfinite(latitude[some])
    grid = Grid.around(latitude[some][is_known], longitude[some][is_known], crs, metres)
    result = np.full((grid.height, grid.width, *values.shape[2:]), empty, values.dtype)
    for start in range(0, len(lines), _STRIP_LINES):
        # With a line more on each side, by which the first and the last are measured.
        wider = slice(max(start - 1, 0), start + _STRIP_LINES + 1)
        own = slice(start - wider.start, start - wider.start + _STRIP_LINES)
        cells = np.array(grid.cells(latitude[lines[wider]], longitude[lines[wider]]))
        steps = _steps(cells, rows[wider])[:, own]
        reach = _LONGEST_PIXEL_M / grid.cell_metres
        if grid.projection.crs.is_geographic:  # Degrees of longitude shrink towards the poles.
            reach /= max(np.cos(np.radians(np.nanmax(abs(latitude[lines[wider]])))), 0.01)
        _paint(result, cells[:, own], steps, values[lines[wider][own]], reach)
    return grid, result


def _steps(cells: Cells, rows: Indices) -> Cells:
    """How far each pixel moves from line to line, in columns and rows. NaN for a line on its own.

    Of the steps before and after a line the longer is taken, so that uneven lines leave no holes.
    """
    apart = np.where(np.diff(rows) <= JUMP_ROWS, np.diff(rows), np.nan)[:, np.newaxis]
    steps = np.pad(np.diff(cells, axis=1) / apart, [(0, 0), (1, 1), (0, 0)], constant_values=np.nan)
    lengths = np.nan_to_num((steps * steps).sum(axis=0))
    return np.where(lengths[:-1] > lengths[1:], steps[:, :-1], steps[:, 1:])


def _paint(
    result: NDArray[Any], cells: Cells, steps: Cells, values: NDArray[Any], reach: float
) -> None:
    """`cells` has each pixel's column and row. No pixel covers cells further off than `reach`."""
    if np.isnan(steps).all():
        return
    # pyresample measures pixels from scans of several rows, so each line becomes a scan of two.
    halves = np.stack([cells - steps / 4, cells + steps / 4], axis=2)
    halves = halves.reshape(2, 2 * len(values), -1)
    numbers = np.arange(cells[0].size, dtype=np.float32).reshape(cells[0].shape).repeat(2, axis=0)
    limits = result.shape[1::-1]
    first = np.clip(np.nanmin(halves, axis=(1, 2)) - reach, 0, limits).astype(int)
    end = np.clip(np.nanmax(halves, axis=(1, 2)) + reach + 2, 0, limits).astype(int)
    window = result[first[1] : end[1], first[0] : end[0]]
    halves -= first[:, np.newaxis, np.newaxis]
    _, chosen = fornav(
        *halves,
        SimpleNamespace(shape=window.shape[:2]),
        numbers,
        rows_per_scan=2,
        weight_distance_max=_TO_THE_CORNERS,
        weight_delta_max=max(reach, 1),
        maximum_weight_mode=True,
    )
    # fornav drops a pixel that is just on a cell's centre if their distance rounds to below 0.
    centres = np.rint(halves)
    is_near = np.hypot(*(halves - centres)) < _ON_THE_CENTRE * np.hypot(*steps).repeat(2, axis=0)
    is_near &= ((centres >= 0) & (centres < (end - first)[:, np.newaxis, np.newaxis])).all(axis=0)
    column, row = centres[:, is_near].astype(int)
    chosen[row, column] = numbers[is_near]
    is_covered = np.isfinite(chosen)
    window[is_covered] = values.reshape(-1, *values.shape[2:])[chosen[is_covered].astype(int)]
