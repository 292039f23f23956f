"""Gives each record its line and its time: the time and line correction of section 1.3.

Three lines in a row, 1.2 s apart to within 1%, are a base. From the bases, a record whose count and
time agree keeps both, and one of the two corrects the other. Goddard discarded a line that failed;
here that happens only if neither its count, its time nor its place among the records fits.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from sgp.products.placement import longest_rise

LINE_MS = 1_200
FULL_EARTH_LINES = 1_200

_TOLERANCE = 0.01
_WIDEST_TOLERANCE = 0.4  # Lines. Over a long gap, 1% would fit more than one line.
_BASE_LINES = 3
_FIRM_BASE_LINES = 20  # A shorter run may be a burst of equal errors, so it is not the first base.
_COUNTS = 2_048  # Of 11 bits.
_FEWEST_RISING = 0.25  # With no more of them in order, the counts are not used.
_END_SLACK = 12  # Lines that may be missing next to an outermost record that has only half a tag.


class Tag(NamedTuple):
    place: int
    """Among the file's records, the unreadable ones included."""
    line: int
    ms: int
    """Since the year began."""


def is_jump(step_ms: int) -> bool:
    """Table 4-2's, between consecutive lines."""
    return abs(step_ms - LINE_MS) > _TOLERANCE * LINE_MS


def lines_apart(first: Tag, second: Tag, line_ms: float = LINE_MS) -> int | None:
    """By their times. None unless that is a whole number."""
    lines = (second.ms - first.ms) / line_ms
    tolerance = min(_TOLERANCE * max(abs(round(lines)), 1), _WIDEST_TOLERANCE)
    return round(lines) if abs(lines - round(lines)) <= tolerance + 1e-9 else None


def agree(first: Tag, second: Tag, line_ms: float = LINE_MS) -> bool:
    return lines_apart(first, second, line_ms) == second.line - first.line


def rising(tags: Sequence[Tag]) -> list[Tag]:
    """As many as can be kept with no backward jump, so that a wild count costs only its line."""
    return [tags[at] for at in longest_rise((tag.line for tag in tags), strictly=True)]


def correct(tags: Sequence[Tag], trust_counts: bool = False) -> list[Tag] | None:
    """The corrected tags, without the discarded ones. None if there is no base.

    A line may come twice. `trust_counts` is for counts that have been corrected before.
    """
    runs = _runs(tags)
    if not runs:
        return None
    line_ms = sum(run[-1].ms - run[0].ms for run in runs) / sum(len(run) - 1 for run in runs)
    firm = min(_FIRM_BASE_LINES, max(map(len, runs)))
    first = next(index for index, run in enumerate(runs) if len(run) >= firm)
    earlier = _follow([run[::-1] for run in runs[first::-1]], -1, line_ms, trust_counts)
    known = sorted({*earlier, *_follow(runs[first:], 1, line_ms, trust_counts)})
    agreeing = [
        tag
        for tag, near in _between(tags, known)
        if any(agree(one, tag, line_ms) for one in near) and _is_inside(tag.line, tag, near)
    ]
    known = rising(sorted(known + agreeing))
    inferred = (_infer(tag, near, line_ms, trust_counts) for tag, near in _between(tags, known))
    return sorted([*known, *filter(None, inferred)])


def arrange(
    tags: Sequence[Tag], first_line: int, repair: bool, trust_counts: bool = False
) -> tuple[list[Tag], list[str]]:
    """The tags that can be placed, and warnings. `first_line` is that of the record at place 0."""
    if repair and (corrected := correct(tags, trust_counts)):
        return corrected, []
    kept = rising(tags)
    if not (repair and tags):
        return kept, []
    if len(kept) > _FEWEST_RISING * len(tags):
        why = "no three lines in a row are 1.2 s apart, so nothing was corrected"
        return kept, [] if trust_counts else [why]
    by_place = [tag._replace(line=first_line + tag.place) for tag in tags]
    by_time = None
    if runs := _runs(by_place):
        _, line, ms = runs[0][0]
        by_time = correct([t._replace(line=line + round((t.ms - ms) / LINE_MS)) for t in tags])
    placed = [tag for tag in by_time or by_place if 0 <= tag.line < _COUNTS]
    how = "times" if by_time else "order"
    warning = f"its line counts do not rise, so the lines were numbered by their {how}"
    return placed or kept, [warning]


def _runs(tags: Sequence[Tag]) -> list[list[Tag]]:
    def follows(pair: tuple[Tag, Tag]) -> bool:
        return pair[1].line == pair[0].line + 1 and not is_jump(pair[1].ms - pair[0].ms)

    groups = [list(pairs) for good, pairs in groupby(pairwise(tags), follows) if good]
    runs = [[pairs[0][0], *(second for _, second in pairs)] for pairs in groups]
    return [run for run in runs if len(run) >= _BASE_LINES]


def _follow(runs: list[list[Tag]], sign: int, line_ms: float, trust_counts: bool) -> list[Tag]:
    """The runs that can be numbered from the first, in one direction."""
    known, last = list(runs[0]), runs[0][-1]
    for index, run in enumerate(runs[1:], 1):
        head = run[0]
        by_place, by_count = sign * (head.place - last.place), sign * (head.line - last.line)
        by_time = sign * (lines_apart(last, head, line_ms) or 0)
        if by_time != by_count and any(
            agree(last, later[0], line_ms) and sign * (later[0].line - last.line) > 0
            for later in runs[index + 1 :]
        ):
            continue  # A burst of errors, after which the count and the clock come back.
        # The clock jumped if the counts go on as the records do. Otherwise the clock is believed.
        steps = [by_count] * (by_count == by_place or trust_counts) + [by_time, by_count]
        lines = (known[-1].line + sign * step for step in steps if step > 0)
        line = next((one for one in lines if _is_possible(one, known[-1], head)), None)
        if line is not None:
            known += [tag._replace(line=tag.line + line - head.line) for tag in run]
            last = run[-1]
    return known


def _is_possible(line: int, known: Tag, tag: Tag) -> bool:
    """In a picture's 1,200 lines, or else as near to a known line as its record is."""
    is_near = abs(line - known.line) <= abs(tag.place - known.place) + _END_SLACK
    return 0 <= line < _COUNTS and (is_near or 1 <= line <= FULL_EARTH_LINES)


def _between(tags: Sequence[Tag], known: list[Tag]) -> list[tuple[Tag, list[Tag]]]:
    """Each of the other tags, with the known ones on its two sides, or on one."""
    places, taken = [tag.place for tag in known], {tag.place for tag in known}
    found = ((tag, bisect_left(places, tag.place)) for tag in tags if tag.place not in taken)
    return [(tag, known[max(at - 1, 0) : at + 1]) for tag, at in found]


def _is_inside(line: int, tag: Tag, near: list[Tag]) -> bool:
    on_its_side = all((line - one.line) * (tag.place - one.place) > 0 for one in near)
    return on_its_side and _is_possible(line, near[0], tag)


def _infer(tag: Tag, near: list[Tag], line_ms: float, trust_counts: bool) -> Tag | None:
    near = sorted(near, key=lambda one: abs(one.place - tag.place))
    if any(agree(one, tag, line_ms) for one in near):
        return tag if _is_possible(tag.line, near[0], tag) else None  # Out of order, or again.
    apart = [(one, lines_apart(one, tag, line_ms)) for one in near]
    by_time = [one.line + lines for one, lines in apart if lines is not None]
    by_place = {one.line + tag.place - one.place for one in near}
    told = [tag.line, *by_time] if trust_counts else [*by_time, tag.line]
    if len(by_place) == 1:  # No record is known to be missing or extra.
        (place,) = by_place
        is_hemmed_in = len(near) == 2
        told = [place] if is_hemmed_in or place in told else [*told, place]
    slack = _END_SLACK if len(near) == 1 else FULL_EARTH_LINES
    for line in told:
        is_close = any(abs(line - one) <= slack for one in by_place)
        if line > 0 and is_close and _is_inside(line, tag, near):
            ms = near[0].ms + round((line - near[0].line) * line_ms)
            return Tag(tag.place, line, tag.ms if line in by_time else ms)
    return None
