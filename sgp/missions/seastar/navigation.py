"""The scanner's pointing for each line, from telemetry that may hold bit errors.

A state vector carries no checksum, and one wrong bit can move it by any distance. So all those
received around a moment are propagated to it and their median is taken, and it counts only if
enough of them agree with it. The GPS receiver's are used first, as NASA uses them: in flight the
ACS's have been 27 km out. Where neither source gives one, the line has no location.
"""

from enum import IntEnum

import numpy as np

from sgp.missions.earth import EARTH_GM, inertial_states
from sgp.missions.seastar import timing
from sgp.missions.seastar.acs import UPDATE_S, Acs
from sgp.missions.seastar.geometry import Pointing
from sgp.missions.seastar.gps import FIX_INTERVAL_S, Fixes
from sgp.missions.seastar.series import Floats, interpolate, running_median

REACH_S = 30.0  # How far a state vector or an attitude is carried.

_FRESH_S = (-2.0, 5.0)  # An ACS record's age on arrival. In flight it is 2 to 4 s.
_USUAL_ACS_AGE_S = 3.0
_COPIES_A_SECOND = 2  # Of minor frame 1.
_TWO_COPIES_LINES = 6  # A shorter clip may hold minor frame 1 only once.
_STEP_S = 10.0  # Between the moments at which a median is taken.
_POSITION_AGREES_M = 500.0
_VELOCITY_AGREES_M_S = 5.0
_AGREEING_SHARE = 1 / 3
_TILT_REACH_S = 3.0  # It changes by up to 5 degrees a second.


class FixSource(IntEnum):
    """Of a line's location."""

    NONE = 0
    ACS = 1
    GPS = 2
    GPS_WITHOUT_ATTITUDE = 3  # The spacecraft is taken as level.


def reference_times(acs: Acs, frame_time: Floats) -> Floats:
    """When each record was valid; NaN unless that was just before its frame.

    As flown, the ACS counts no leap seconds. The specification allows GPS time too, which does.
    The count does not wrap, so it may lie in another era than `frame_time`.
    """
    seconds = acs.seconds[:, 0]
    result = np.full(len(seconds), np.nan)
    for reading in (timing.from_gps(seconds), seconds + timing.GPS_EPOCH):
        age = frame_time - reading
        age -= np.rint(age / timing.ERA_S) * timing.ERA_S
        result = np.where((age >= _FRESH_S[0]) & (age <= _FRESH_S[1]), reading, result)
    return result


def eras_ahead(reference_time: Floats, frame_time: Floats) -> int:
    """By how many wraps of the day count the ACS or GPS time is later than the frame time."""
    eras = np.rint((reference_time - frame_time) / timing.ERA_S)
    known = eras[np.isfinite(eras)]
    return int(np.median(known)) if len(known) else 0


def navigate(
    time: Floats, acs: Acs, reference_time: Floats, fixes: Fixes, tilt: Floats
) -> tuple[Pointing, Floats, Floats]:
    """The pointing at each line's `time`, from all the lines' telemetry.

    With it come its `FixSource`, and the metres between the ACS's position and the GPS receiver's.
    """
    acs_time = reference_time + timing.clock_correction(reference_time)
    by_acs = _states_at(time, acs_time, np.hstack([acs.position, acs.velocity]), UPDATE_S)
    fewest = 1 if len(time) < _TWO_COPIES_LINES else 2
    states = inertial_states(fixes.time, fixes.state)
    by_gps = _states_at(time, fixes.time, states, FIX_INTERVAL_S, fewest)
    has_gps = np.isfinite(by_gps[:, 0])
    state = np.where(has_gps[:, np.newaxis], by_gps, by_acs)

    # The attitude moves slowly enough for its usual age to stand in for a blank ACS time.
    usual_time = time - timing.LOCATION_DELAY_S - _USUAL_ACS_AGE_S
    attitude = _attitude_at(time, np.where(acs.seconds[:, 0] > 0, acs_time, usual_time), acs)
    is_level = has_gps & np.isnan(attitude).any(axis=1)
    attitude[is_level] = 0
    tilt = interpolate(time, time, running_median(tilt, 5), _TILT_REACH_S)
    pointing = Pointing(time, state[:, :3], state[:, 3:], attitude, tilt)
    source = np.select(
        [~pointing.is_known, is_level, has_gps],
        [FixSource.NONE, FixSource.GPS_WITHOUT_ATTITUDE, FixSource.GPS],
        float(FixSource.ACS),
    )
    return pointing, source, np.linalg.norm((by_acs - by_gps)[:, :3], axis=1)


def propagate(states: Floats, seconds: Floats) -> Floats:
    """Rows of position and velocity so much later. Good to 10 m over `REACH_S`."""
    position, velocity = states[:, :3], states[:, 3:]
    rate = np.sqrt(EARTH_GM / np.linalg.norm(position, axis=1, keepdims=True) ** 3)
    angle = rate * seconds[:, np.newaxis]
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.hstack(
        [position * cosine + velocity * sine / rate, velocity * cosine - position * rate * sine]
    )


def _attitude_at(time: Floats, sample_times: Floats, acs: Acs) -> Floats:
    angles = [running_median(angle, 9) for angle in acs.attitude.T]
    return np.stack([interpolate(time, sample_times, angle, REACH_S) for angle in angles], axis=1)


def _states_at(
    time: Floats, sample_times: Floats, samples: Floats, interval_s: float, fewest: int = 2
) -> Floats:
    """The source works out a vector each `interval_s`, and repeats it until the next."""
    usable = np.isfinite(sample_times) & np.isfinite(samples).all(axis=1)
    sample_times, samples = sample_times[usable], samples[usable]
    states = np.full((len(time), 6), np.nan)
    moments = np.rint(time / _STEP_S) * _STEP_S
    for moment in np.unique(moments[np.isfinite(moments)]):
        near = abs(sample_times - moment) <= REACH_S
        if near.sum() < fewest:
            continue
        candidates = propagate(samples[near], moment - sample_times[near])
        median = np.median(candidates, axis=0)
        miss = np.linalg.norm((candidates - median).reshape(-1, 2, 3), axis=2)
        agrees = (miss <= [_POSITION_AGREES_M, _VELOCITY_AGREES_M_S]).all(axis=1)
        if agrees.sum() < max(fewest, _AGREEING_SHARE * near.sum()):
            continue
        # The repeats of one vector agree even when it is stuck, so other vectors must agree too.
        has_others = near.sum() > _COPIES_A_SECOND * interval_s
        if has_others and np.ptp(sample_times[near][agrees]) < interval_s / 2:
            continue
        lines = moments == moment
        states[lines] = propagate(median[np.newaxis], time[lines] - moment)
    return states
