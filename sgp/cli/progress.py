"""A one-line progress display on standard error, drawn only if that is a terminal."""

import sys
import time
from typing import Self

_REDRAW_SECONDS = 0.1
_BAR_WIDTH = 24
_CLEAR_LINE = "\r\x1b[K"


class Progress:
    """Counts bytes. `total` may be unknown, and may be set later."""

    def __init__(self, label: str, total: int | None = None) -> None:
        self.total = total
        self._label = label
        self._on_terminal = sys.stderr.isatty()
        self._drawn_at: float | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn_at is not None:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)

    def update(self, done: int) -> None:
        now = time.monotonic()
        if not self._on_terminal or (self._drawn_at and now - self._drawn_at < _REDRAW_SECONDS):
            return
        self._drawn_at = now
        text = f"{done / 1e6:.1f} MB"
        if self.total:
            share = min(done / self.total, 1)
            text = f"[{'#' * round(share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {share:4.0%}  {text}"
        print(f"{_CLEAR_LINE}{self._label} {text}", end="", file=sys.stderr, flush=True)
