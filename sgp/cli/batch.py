"""Runs one job on one input or on many, side by side, where a failure stops only its own."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from sgp.cli.file_options import extension_of
from sgp.cli.main import FAILED, WRONG_USAGE
from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM, guard_outputs, refuse_existing, refuse_overwrite
from sgp.formats.containers.compression import split_extension
from sgp.formats.containers.source import display_name
from sgp.jobs.report import Report
from sgp.loading import load
from sgp.progress import progress_bar
from sgp.text import tell

Job = Callable[..., Report]


def print_summary(report: Report) -> None:
    print(report.summary(), file=sys.stderr, flush=True)


def input_bytes(paths: Iterable[str]) -> int | None:
    """Their total size, if they are all plain files. Of SigMF, the samples count."""
    files = [Path(path.replace(".sigmf-meta", ".sigmf-data")) for path in paths]
    return sum(file.stat().st_size for file in files) if all(map(Path.is_file, files)) else None


def run_to_outputs(job: Job, args: argparse.Namespace) -> int:
    """`job` takes an input and an output."""
    outputs = _outputs(args.inputs, args.output, args.output_format)
    if args.no_clobber:
        refuse_existing(*outputs)
    jobs = [partial(job, *names) for names in zip(args.inputs, outputs, strict=True)]
    return run_all(args, jobs, print_summary)


def _outputs(inputs: list[str], output: str, format_name: str | None) -> list[str]:
    folder = Path(output)
    is_folder = output != STANDARD_STREAM and (output.endswith(os.sep) or folder.is_dir())
    if len(inputs) == 1 and not (is_folder and format_name):
        if is_folder:
            raise UsageError(f"the output {output} is a folder; give a file name, or add --to")
        return [output]
    if format_name is None or output == STANDARD_STREAM or folder.is_file():
        raise UsageError(
            "several inputs need a folder and a format, as in `-o out/ --to level0`; "
            "`sgp merge` joins them into one file"
        )
    if STANDARD_STREAM in inputs:
        raise UsageError("standard input has no name to give its output; give -o a file name")
    outputs = [str(folder / (_stem(name) + extension_of(format_name))) for name in inputs]
    first_use: dict[str, int] = {}
    for index, name in enumerate(outputs):
        if (first := first_use.setdefault(name, index)) != index:
            raise UsageError(
                f"{inputs[first]} and {inputs[index]} would both be {name}; rename one"
            )
        if Path(name).exists():
            refuse_overwrite(name, inputs)
    folder.mkdir(parents=True, exist_ok=True)
    return outputs


def _stem(name: str) -> str:
    _, compression = split_extension(name)
    return Path(Path(name).stem).stem if compression else Path(name).stem


def run_all(args: argparse.Namespace, jobs: Sequence[Job], show: Callable[[Report], None]) -> int:
    """Show each job's report or failure, in the order of the inputs. Returns the exit status."""
    inputs, at_once = args.inputs, args.jobs
    if at_once is not None and at_once < 1:
        raise UsageError("--jobs must be 1 or more")
    if len(jobs) == 1:
        label = Path(display_name(inputs[0])).name[:30]
        with guard_outputs(args.no_clobber), progress_bar(label, input_bytes(inputs)) as progress:
            report = jobs[0](progress=progress)
        show(report)
        return 0
    if STANDARD_STREAM in inputs:
        raise UsageError("standard input cannot be one of several inputs")
    failures: list[SgpError] = []
    run_in_parallel = load("sgp.cli.parallel:run_in_parallel")  # It needs multiprocessing.
    outcomes = run_in_parallel(jobs, at_once or os.cpu_count() or 1, args.no_clobber)
    for name, outcome in zip(inputs, outcomes, strict=True):
        if isinstance(outcome, Report):
            show(outcome)
            continue
        failures.append(outcome)
        subject = "" if display_name(name) in str(outcome) else f"{name}: "
        tell(f"sgp: {subject}{outcome}")
    if not failures:
        return 0
    tell(f"sgp: {len(failures)} of {len(jobs)} inputs failed")
    misused = sum(isinstance(failure, UsageError) for failure in failures) == len(jobs)
    return WRONG_USAGE if misused else FAILED
