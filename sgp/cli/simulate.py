"""`sgp simulate`, whose flags and help are those of the mission that `--mission` names."""

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

from sgp.cli.flags import add_flags, add_no_clobber
from sgp.errors import UsageError
from sgp.files import guard_outputs
from sgp.jobs.simulate import DEFAULT_MISSION, simulate, simulator_of
from sgp.missions import catalog
from sgp.missions.options import Option
from sgp.missions.simulator import CHANNEL, FLAWS, grouped
from sgp.progress import progress_bar
from sgp.radio.channel import Impairments

# By the field of `Impairments` that each sets.
_CHANNEL_OPTIONS = {
    "ber": Option("ber", "bit error rate, up to 0.5", float, "RATE"),
    "fade_seconds": Option("fade", "to rise out of the noise, and sink into it", float, "SECONDS"),
    "slips": Option("slips", "times a second that 1 to 3 bits are lost or gained", float, "RATE"),
    "dropouts": Option("dropouts", "times a second that 1,000 to 50,000 are lost", float, "RATE"),
    "inversions": Option("inversions", "times a second that the polarity flips", float, "RATE"),
    "inverted": Option("inverted", "start in inverted polarity"),
    "lead_in_bits": Option("lead_in", "of noise before the pass", int, "BITS"),
    "lead_out_bits": Option("lead_out", "of noise after the pass", int, "BITS"),
    "seed": Option("seed", "the same seed gives the same file (default 0)", int, "N"),
}
_FLAW_OPTIONS = (
    Option("linewidth", "phase noise, as the width of the carrier's line", float, "HZ"),
    Option("hum", "the phase swings by this much each way", float, ("RADIANS", "RATE")),
    Option("wander", "the frequency swings by this much each way", float, ("HZ", "RATE")),
    Option("retunes", "a tracker tunes in steps, four up and four down", float, ("HZ", "RATE")),
    Option("echo", "a copy, so much weaker and later", float, ("DB", "MICROSECONDS")),
    Option("bursts", "of noise, 0.5 ms long and so far above the signal", float, ("DB", "RATE")),
    Option("gain_steps", "the gain steps down and up", float, ("DB", "RATE")),
    Option("imbalance", "Q is weaker than I, and askew", float, ("DB", "DEGREES")),
    Option("clipping", "I and Q are cut this far above their mean power", float, "DB"),
    Option("bandwidth", "what the recorder passes of its band (default 0.9)", float, "SHARE"),
)


class _Bundle(NamedTuple):
    """Flags that together make one keyword's value, by the field that each sets."""

    make: Callable[..., object]
    heading: str
    options: dict[str, Option]


_BUNDLES = {
    CHANNEL: _Bundle(Impairments, "the channel (default: perfect)", _CHANNEL_OPTIONS),
    FLAWS: _Bundle(
        dict,
        "the receiver's flaws, for I/Q (a RATE is in times a second)",
        {option.name: option for option in _FLAW_OPTIONS},
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    words: list[str] = parser.get_default("words")
    early = type(parser)(prog=parser.prog, add_help=False)
    early.add_argument("--mission", default=DEFAULT_MISSION)
    mission = early.parse_known_args(words)[0].mission
    options = _options_of(mission)
    _refuse_other_missions_flags(words, mission)
    parser.description = simulator_of(mission).__doc__
    if mission != DEFAULT_MISSION:
        parser.prog += f" --mission {mission}"  # The name under which its flags were released.
    add = parser.add_argument
    add(
        "--mission",
        default=DEFAULT_MISSION,
        metavar="NAME",
        help=f"one of {', '.join(catalog.simulators())} (default %(default)s); "
        "each has its own options, which --mission NAME --help lists",
    )
    add("-o", "--output", metavar="OUT", required=True, help="a file, or - for standard output")
    add("--to", metavar="FORMAT", help="the output's format, as described above")
    add_no_clobber(parser.add_argument)
    add_flags(parser, options.values(), "what is simulated")


def _options_of(mission: str) -> dict[str, Option]:
    """By flag, with each bundle's options in its place."""
    options = []
    for own in simulator_of(mission).OPTIONS:
        bundle = _BUNDLES.get(own)
        options += grouped(bundle.heading, *bundle.options.values()) if bundle else [own]
    return {option.flag: option for option in options}


def _refuse_other_missions_flags(words: list[str], mission: str) -> None:
    flags = {word.partition("=")[0] for word in words if word.startswith("--")}
    common = {"--mission", "--output", "--to", "--no-clobber", "--help"}
    for flag in sorted(flags - common - _options_of(mission).keys()):
        if owners := [other for other in catalog.simulators() if flag in _options_of(other)]:
            raise UsageError(
                f"{flag} is an option of --mission {' or '.join(owners)}, not of {mission}; "
                f"see `sgp simulate --mission {mission} --help`"
            )


def _given(args: argparse.Namespace, options: dict[str, Option]) -> dict[str, Any]:
    values = {
        keyword: bundle.make(**_given(args, bundle.options))
        if (bundle := _BUNDLES.get(option))
        else getattr(args, option.name)
        for keyword, option in options.items()
    }
    return {keyword: value for keyword, value in values.items() if value is not None}


def run(args: argparse.Namespace) -> None:
    simulator = simulator_of(args.mission)
    given = _given(args, {option.name: option for option in simulator.OPTIONS})
    with guard_outputs(args.no_clobber, args.output), ExitStack() as stack:
        if size := getattr(simulator, "expected_bytes", None):
            given["progress"] = stack.enter_context(progress_bar("simulating", size(**given)))
        result = simulate(args.output, mission=args.mission, output_format=args.to, **given)
    warnings = [f"warning: {warning}" for warning in result.warnings]
    print(*filter(None, [result.summary(), result.advice]), *warnings, sep="\n", file=sys.stderr)
