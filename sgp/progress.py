"""A progress bar on standard error, drawn only if that is a terminal."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sgp.loading import load


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number of bytes done. `total` may be unknown."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda done: None
        return
    tqdm = load("tqdm:tqdm")
    tqdm.monitor_interval = 0  # Its watching thread would make it unsafe for a batch to fork.
    columns, rows = shutil.get_terminal_size()  # tqdm draws nothing on one of unknown size.
    with tqdm(
        desc=label,
        total=total,
        unit="B",
        unit_scale=True,
        leave=False,
        ncols=columns - 1,
        nrows=rows,
    ) as bar:
        yield lambda done: bar.update(done - bar.n)
