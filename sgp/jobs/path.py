"""The one path that every job on recordings takes: open the inputs, then write and report.

Frames go through the stages on the way: frame, descramble, check and merge. Each stage is an
iterator over the one before it, so memory does not grow with the input.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from inspect import Parameter, signature
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError, UsageError
from sgp.inputs.opening import InputRequest, OwnInputs, open_inputs
from sgp.inputs.recording import Recording
from sgp.jobs.destination import Destination
from sgp.jobs.pass_plot import PassPlot
from sgp.jobs.report import Gap, Report
from sgp.jobs.survey import Survey
from sgp.missions import catalog
from sgp.missions.mission import FramedMission, Mission, Product
from sgp.missions.probe import InputMatch
from sgp.stages.dating import check_era
from sgp.stages.descrambler import Descrambler
from sgp.stages.merge import Merger
from sgp.stages.time_check import check_times
from sgp.text import counted

_Function = TypeVar("_Function", bound=Callable[..., Report])

_TEXT = ("hex", "csv", "calibration")


@dataclass(frozen=True)
class Job:
    """With no destination, the report has the mission's own facts. Several inputs need a merger."""

    request: InputRequest
    era: int | None
    options: Mapping[str, Any]
    """The missions' own, by name. None stands for one that was not given."""
    destination: Destination | None = None
    descrambler: Descrambler | None = None
    merger: Merger | None = None
    chart: PassPlot | None = None

    def run(self) -> Report:
        destination = self.destination
        check_era(self.era)
        if destination and destination.is_terminal and destination.kind.name not in _TEXT:
            name = destination.kind.name
            raise UsageError(f"{name} is binary; pipe it, or give a file name after -o")
        request = self._full_request()
        with ExitStack() as stack:
            inputs = open_inputs(request, stack)
            if isinstance(inputs, OwnInputs):
                return self._on_own_inputs(inputs, request.options)
            _refuse_unused(request.options, inputs[0].source.name, inputs[0].mission)
            survey = self._on_recordings(inputs, request.options, stack)
        report = survey.report(destination.name if destination else None)
        if destination and not self.descrambler and report.scrambled:
            held = f"the output holds {counted(report.scrambled, 'scrambled frame')}"
            warning = f"{held}, whose imagery is noise; use `sgp descramble`"
            return replace(report, warnings=(*report.warnings, warning))
        return report

    def _full_request(self) -> InputRequest:
        """With what the other parts of the job need of the inputs."""
        destination, descrambler = self.destination, self.descrambler
        reading = catalog.reading_options()
        for name in self.options.keys() - (catalog.options() if destination else reading):
            raise TypeError(f"unexpected keyword argument {name!r}")
        given = {name: self.options.get(name) for name in reading}
        prefer = destination.mission if destination else None
        return self.request._replace(
            options={name: value for name, value in given.items() if value is not None},
            prefer=prefer or (descrambler.mission if descrambler else None),
            needs_frames=descrambler is not None,
            keeps_soft=self._votes or bool(destination and destination.takes_levels),
            keeps_history=self.chart is not None,
        )

    @property
    def _votes(self) -> bool:
        return bool(self.merger and self.merger.voter)

    def _unused_radio_flags(self) -> list[str]:
        given = {"--sample-rate": self.request.sample_rate, "--carrier": self.request.carrier}
        flags = [flag for flag, value in given.items() if value is not None]
        return [f"{flag} was not used, as the input is not I/Q" for flag in flags]

    def _on_recordings(
        self, recordings: list[Recording], options: Mapping[str, Any], stack: ExitStack
    ) -> Survey:
        destination, descrambler, merger = self.destination, self.descrambler, self.merger
        first, survey = recordings[0], Survey(recordings, self.era)
        if not any(one.radio for one in recordings):
            survey.warnings += self._unused_radio_flags()
        if self.chart and first.radio:
            self.chart.reception = first.radio.reception
        if destination:
            radios = [one.radio for one in recordings if one.radio]
            destination.inputs += [name for radio in radios for name in radio.other_files]
            stack.enter_context(destination.open())
        if destination and descrambler:
            descrambler.prepare(first, survey.dating, destination.is_dated)
            stack.enter_context(descrambler.start(destination.inputs))

        # A bit stream that goes to a bit stream is copied, noise and all.
        copies_bits = destination and destination.is_stream and first.is_stream and not merger
        copy = destination if copies_bits else None
        first.keeps_false = bool(copy or (destination and destination.keeps_false and not merger))
        streams = [
            _proven(one, one.soft_frames() if self._votes else _frames(one, descrambler, copy))
            for one in recordings
        ]
        checked = [check_times(stream, survey.mission) for stream in streams]
        timed = merger.join(recordings, checked, survey.dating) if merger else checked[0]
        repair = destination is not None and destination.repair
        keep_scrambled = descrambler is None or descrambler.keep_scrambled
        frames = survey.watch(timed, repair, keep_scrambled, self.chart)
        if descrambler:
            frames = survey.unless_no_password_fits(frames, descrambler)

        outcome = None if copy else self._write_frames(frames, survey, options)
        deque(frames, maxlen=0)  # Whatever no writer has taken.
        if merger:
            survey.details += merger.details
            survey.warnings += merger.warnings
        _note(outcome, survey.details, survey.warnings)
        return survey

    def _write_frames(
        self, frames: Iterator[Frame], survey: Survey, options: Mapping[str, Any]
    ) -> object:
        """Gives what a product's writer has to say. With no destination, notes the facts."""
        destination, mission, source = self.destination, survey.mission, survey.recordings[0].source
        era = 0
        if destination:
            frames, mission = destination.frames_for(frames, mission)
            if destination.is_dated:  # The first frame settles the era.
                frames = chain(list(islice(frames, 1)), frames)
                era = survey.dating.era_now()
            if not isinstance(destination.kind, Product):
                destination.write_frames(frames, mission, era)
                return None
        match = InputMatch(source, f"{mission.title} frames", mission=mission.name, frames=frames)
        dataset = mission.open([match], repair=bool(destination and destination.repair), **options)
        if destination:
            return destination.write(dataset, mission, [source.name], era=era)
        survey.details += [row for row in dataset.facts().items() if row[1]]
        return None

    def _on_own_inputs(self, inputs: OwnInputs, options: Mapping[str, Any]) -> Report:
        (mission, matches, radio), destination = inputs, self.destination
        sources = [match.source for match in matches]
        self._check_own_inputs(inputs, options)
        repair = not (destination and destination.keeps_false)
        dataset = mission.open(matches, repair=repair, **options)
        names, fields = [source.name for source in sources], dict(dataset.report)
        details, warnings = [*fields.get("details", ())], [*fields.get("warnings", ())]
        if radio and mission.bit_rate:
            fields |= {"format": radio.format, "signal": radio.reception.signal(mission.bit_rate)}
            warnings += radio.warnings(mission.bit_rate)
        else:
            warnings += self._unused_radio_flags()
        if destination:
            destination.inputs += radio.other_files if radio else ()
            several = {"source": " + ".join(Path(name).name for name in names)} if names[1:] else {}
            _note(destination.write(dataset, mission, names, **several), details, warnings)
            fields |= {"output": destination.name, "parts": destination.parts}
        else:
            details += [row for row in dataset.facts().items() if row[1]]
        warnings += [warning for source in sources for warning in source.warnings()]
        fields |= {"details": tuple(details), "warnings": tuple(warnings)}
        fields["first_gaps"] = tuple(Gap(*gap) for gap in fields.get("first_gaps", ()))
        compression = sources[0].compression.name if sources[0].compression else None
        return Report(
            source=" + ".join(names), mission=mission.name, compression=compression, **fields
        )

    def _check_own_inputs(self, inputs: OwnInputs, options: Mapping[str, Any]) -> None:
        """Refuses what can be done only to recordings."""
        mission, (first, *_), radio = inputs
        what = f"{first.source.name} is from {mission.spacecraft}"
        if self.descrambler:
            raise SgpError(
                f"{what}, which is not scrambled; give it to `sgp info` or `sgp convert`"
            )
        is_product = isinstance(mission, FramedMission)  # Its recordings do not come this way.
        if self.chart and radio:
            self.chart.reception = radio.reception
        elif self.chart and is_product:
            raise UsageError(f"{first.source.name} is {first.evidence}; --plot needs a recording")
        elif self.chart:
            advice = "give it the I/Q" if mission.bit_rate else "convert it to a .png"
            raise UsageError(f"{what}; --plot needs a recording of a pass, so {advice}")
        _refuse_unused(options, first.source.name, mission)
        has_era = self.era is not None and not is_product
        for flag in ["--vote"] * self._votes + ["--era"] * has_era:
            raise UsageError(f"{flag} does not apply to {mission.spacecraft}; leave it out")


def with_keywords(options: Iterable[str]) -> Callable[[_Function], _Function]:
    """Makes help() and inspect.signature() list these names in the place of `**options`."""

    def decorate(function: _Function) -> _Function:
        *own, _ = signature(function).parameters.values()
        added = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in options]
        vars(function)["__signature__"] = signature(function).replace(parameters=own + added)
        return function

    return decorate


def _refuse_unused(given: Mapping[str, Any], source: str, mission: Mission) -> None:
    for name in sorted(given.keys() - {option.name for option in mission.options}):
        raise UsageError(f"{catalog.options()[name].flag} does not apply to {source}; leave it out")


def _note(outcome: object, details: list[tuple[str, str]], warnings: list[str]) -> None:
    """Puts what a writer returned into the report."""
    if isinstance(outcome, list):
        warnings += outcome
    elif outcome:
        details.append(("wrote", str(outcome)))


def _proven(recording: Recording, frames: Iterator[Frame]) -> Iterator[Frame]:
    """An assumed mission has to show a frame, before anything is refused in its name."""
    if recording.has_sync:
        return frames
    if not (first := list(islice(frames, 1))):
        raise recording.no_frames_error()
    return chain(first, frames)


def _frames(
    recording: Recording, descrambler: Descrambler | None, copy: Destination | None
) -> Iterator[Frame]:
    """`copy` is given the bits of a stream as they pass."""
    if not recording.is_stream:
        frames = recording.frames()
        return descrambler.play(frames) if descrambler else frames

    if copy and copy.takes_levels and recording.radio and not descrambler:
        recording.soft_tap = partial(copy.copy, link=recording.mission, soft=True)
        copy = None

    def stage(bits: Iterator[bytes]) -> Iterator[bytes]:
        bits = descrambler.run(bits) if descrambler else bits
        return copy.copy(bits, recording.mission) if copy else bits

    if not descrambler:
        return recording.frames_through(stage, None, rereads=True)
    return descrambler.prove(recording.frames_through(stage, descrambler.sync, rereads=not copy))
