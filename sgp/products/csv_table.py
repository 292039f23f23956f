"""Writes variables as CSV, one row a line. A value that is absent is an empty cell.

Units are in columns of their own, after the values. A row of them or a comment would be taken for
data by most readers, and a file beside the table would not go down a pipe.
"""

import codecs
import csv
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby
from operator import attrgetter
from typing import BinaryIO

from sgp.products.swath import Swath
from sgp.products.variable import TIME, Variable
from sgp.text import iso_time

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def write_csv(swath: Swath, out: BinaryIO) -> None:
    write_table((block.table() for block in swath.blocks), out)


def write_table(blocks: Iterable[list[Variable]], out: BinaryIO) -> None:
    write_columns(map(table_columns, blocks), out)


def write_columns(blocks: Iterable[Mapping[str, Iterable[object]]], out: BinaryIO) -> None:
    """Each block has the cells of each column, by its name."""
    writer = csv.writer(codecs.getwriter("utf-8")(out))
    for index, columns in enumerate(blocks):
        if index == 0:
            writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def table_columns(variables: Iterable[Variable]) -> dict[str, list[str]]:
    """The cells of each column, by its name."""
    columns: dict[str, list[str]] = {}
    for _, section in groupby(sorted(variables, key=attrgetter("section")), attrgetter("section")):
        units = {}
        for one in section:
            columns |= _columns(one)
            if one.units and not one.name.endswith("_counts"):  # That ending gives the unit.
                units[f"{one.name}_units"] = [one.units] * len(one.values)
        columns |= units
    return columns


def flag_names(flags: Variable, meanings: Sequence[str], section: int) -> Variable:
    """A column that spells out which bits are set. `meanings` go from the lowest bit up."""
    words = {
        value: " ".join(name for bit, name in enumerate(meanings) if value >> bit & 1)
        for value in set(flags.values.tolist())
    }
    return replace(flags, name=f"{flags.name}_set", meanings=words, section=section)


def _columns(variable: Variable) -> dict[str, list[str]]:
    """A variable with a value for each band gets a column for each."""
    text = _formatter(variable)
    series = {variable.name: variable.values}
    if variable.values.ndim == 2:
        series = {f"{variable.name}_{n}": band for n, band in enumerate(variable.values.T, 1)}
    return {
        name: ["" if math.isnan(value) else text(value) for value in values.tolist()]
        for name, values in series.items()
    }


def _formatter(variable: Variable) -> Callable[[float], str]:
    if variable.meanings:
        return lambda value: variable.meanings[int(value)]
    if variable.type == TIME:
        return lambda seconds: iso_time(_UNIX_EPOCH + timedelta(milliseconds=round(1000 * seconds)))
    return ("{:.7g}" if variable.type == "f4" else "{:.15g}").format
