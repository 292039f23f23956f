"""The document's own numbers."""

import numpy as np
import pytest

from sgp.missions.geosat import engineering, frame
from sgp.missions.geosat.engineering import look_up
from sgp.missions.geosat.header import Header
from sgp.missions.geosat.tables import Tables, brown_wind
from tests.missions.geosat.telemetry import CAL_1, CAL_2, FIRST, METRES_A_TICK, frames


def numbers(text):
    return [float(word) for word in text.split()]


# From 19.0 dB down to 6.3. The table misprints 14.2 dB's as 2.5.
TABLE_A2 = numbers("""
    1.0 1.1 1.1 1.1 1.1 1.1 1.1 1.1 1.1 1.2 1.2 1.2 1.2 1.2 1.2 1.3 1.3 1.3 1.3 1.3 1.4 1.4 1.4 1.4
    1.4 1.5 1.5 1.5 1.5 1.6 1.6 1.6 1.7 1.7 1.7 1.8 1.8 1.9 1.9 1.9 2.0 2.0 2.1 2.1 2.2 2.2 2.3 2.3
    2.4 2.5 2.5 2.6 2.7 2.8 2.8 2.9 3.0 3.1 3.2 3.3 3.4 3.5 3.6 3.7 3.8 3.9 4.0 4.2 4.3 4.4 4.6 4.7
    4.9 5.1 5.3 5.5 5.7 5.9 6.2 6.5 6.9 7.3 7.5 7.7 7.9 8.1 8.4 8.7 9.0 9.3 9.5 9.7 9.9 10.1 10.3
    10.6 10.8 11.1 11.3 11.6 11.9 12.3 12.6 13.0 13.4 13.8 14.2 14.6 15.1 15.6 16.1 16.5 17.0 17.5
    18.1 18.7 19.3 19.9 20.6 21.3 22.0 22.8 23.7 24.6 25.6 26.6 27.7 28.8
""")
B4_MEANS = numbers("""
    80.8552 83.9310 86.4397 87.5293 88.4621 89.6672 90.8672 90.3121 91.6138 90.7879 90.7224 90.1983
    90.4293 90.1414 89.4879 89.5793 89.7914 90.5017 90.3017 90.2276 91.2638 92.1345 91.4569 92.1293
    92.7017 94.0086 93.4966 94.4034 93.8638 93.6914 93.9810 93.3759 92.0293 92.1724 90.9310 90.6121
    89.9741 89.7448 89.4569 88.1431 88.9655 88.7534 88.0741 88.5172 89.0397 89.5328 89.1431 90.0000
    89.9086 89.7224 89.9121 90.0379 89.6621 89.1310 88.0914 87.2207 87.1052 85.3414 84.1759 80.3448
    94.0328 93.8879 93.7966
""")
B4_FACTORS = numbers("""
    .8991 .9333 .9612 .9733 .9836 .9970 1.0104 1.0042 1.0187 1.0095 1.0088 1.0029 1.0055 1.0023
    .9950 .9961 .9984 1.0063 1.0041 1.0033 1.0148 1.0245 1.0169 1.0244 1.0308 1.0453 1.0396 1.0497
    1.0437 1.0418 1.0450 1.0383 1.0233 1.0249 1.0111 1.0075 1.0005 .9979 .9947 .9801 .9892 .9869
    .9793 .9843 .9901 .9955 .9912 1.0007 .9997 .9977 .9998 1.0012 .9970 .9911 .9795 .9698 .9686
    .9489 .9360 .8934 1.0456 1.0440 1.0430
""")
# Counts 0 to 152. The table numbers its second column from 31, but its temperatures run on.
TABLE_D11 = numbers("""
    -30 -29 -24.17 -23.33 -22.5 -21.67 -20.83 -20 -19.44 -18.89 -18.33 -17.78 -17.22 -16.67 -16.11
    -15.56 -15 -14.44 -13.89 -13.33 -12.78 -12.22 -11.67 -11.11 -10.56 -10 -9.55 -9.09 -8.64 -8.18
    -7.73 -7.27 -6.82 -6.36 -5.91 -5.45 -5 -4.55 -4.09 -3.69 -3.18 -2.73 -2.27 -1.82 -1.36 -0.91
    -0.45 0 0.4 0.8 1.2 1.6 2 2.4 2.8 3.2 3.6 4 4.4 4.8 5.2 5.6 6 6.4 6.8 7.2 7.6 8 8.4 8.8 9.2 9.6
    10 10.34 10.69 11.03 11.38 11.72 12.07 12.41 12.76 13.1 13.45 13.79 14.14 14.48 14.83 15.17
    15.52 15.86 16.21 16.55 16.9 17.24 17.59 17.93 18.28 18.62 18.97 19.31 19.66 20 20.34 20.69
    21.03 21.38 21.72 22.07 22.41 22.76 23.1 23.45 23.79 24.14 24.48 24.83 25.17 25.52 25.86 26.21
    26.55 26.9 27.24 27.59 27.93 28.28 28.62 28.97 29.31 29.66 30 30.36 30.71 31.07 31.43 31.79
    32.14 32.5 32.86 33.21 33.57 33.93 34.29 34.64 35 35.36 35.71 36.07 36.43 36.79 37.14 37.5 37.86
""")
SOME_OF_D12 = {153: 38.21, 170: 45, 186: 51.9, 199: 58.1, 210: 64.12, 225: 73.85, 238: 80.5}
SOME_OF_D12 |= {243: 90, 248: 96.25, 253: 105, 255: 110}
# The channel, its counts, and the least or the greatest value in Table B-3.
TABLE_B3 = {
    "TWT Temperature": (4, 66, 7.6),
    "Receiver Temperature": (6, 45, -0.91),
    "Transmit Power Amplitude": (10, 247, 22.03),
    "LCFM Temperature": (11, 61, 5.6),
    "DCG Temperature": (12, 73, 10.34),
    "MTU Temperature #1": (13, 58, 4.4),
    "HS Temperature": (14, 138, 32.86),
    "DFB Temperature #1": (15, 186, 51.9),
    "ATU #1 Temperature": (16, 111, 23.45),
    "ATU #2 Temperature": (17, 85, 14.48),
    "ICU Temperature": (18, 109, 22.76),
    "SACU Temperature": (19, 101, 20),
    "LVPS Temperature": (20, 113, 24.14),
    "LVPS 38V Current": (21, 103, 1.6686),
    "+28 S/C Bus (Isolated)": (22, 209, 30.9069),
    "+28 Volts": (23, 174, 28.7552),
    "+15 Volts": (24, 178, 15.1745),
    "-15 Volts": (25, 179, -15.5175),
    "+7 Volts": (26, 137, 6.9089),
    "-9 Volts": (27, 184, -9.0896),
    "+5 Volts": (28, 164, 5.2119),
    "-5.2 Volts": (29, 179, -5.2429),
    "+1.00 Volt Reference": (30, 50, 1),
    "+0.657 Volt Reference": (31, 33, 0.66),
    "SACU PLO Lock": (32, 101, 2.02),
    "MTU Temperature #2": (33, 60, 5.2),
    "DFB Temperature #2": (35, 171, 45.42),
}
# The step, the height in cm, the AGC, the corrected AGC and the bias.
TABLE_B1 = np.reshape(
    numbers("""
    60 64.9815 3.9289 3.6096 63.1096    54 70.5911 7.0647 6.5224 62.1224
    48 86.3402 13.9353 13.6853 63.6853  42 87.9261 18.8470 18.4676 62.1676
    36 88.3772 25.4052 25.1711 61.2711  30 88.5878 31.4634 31.2390 61.5390
    24 88.7195 37.9375 37.8125 62.0125  18 88.8433 44.1983 44.0842 62.2842
    12 88.9742 50.6444 50.3339 62.5339  6 88.6130 55.6228 55.3689 61.5689
    0 85.1152 55.7455 55.5026 55.5026
"""),
    (-1, 5),
)


def test_the_formula_gives_table_a2():
    backscatter = np.arange(190, 62, -1) / 10
    assert [brown_wind(db) for db in backscatter] == pytest.approx(TABLE_A2, abs=0.05)
    assert look_up(Tables().wind, backscatter).tolist() == TABLE_A2
    assert look_up(Tables().wind, np.array([25, 10.95, 2])) == pytest.approx([1, 7.1, 28.8])


def test_counts_give_the_temperatures_of_tables_d11_and_d12():
    celsius = look_up(engineering.CELSIUS, np.arange(256)).tolist()
    # The one that is off the line between its neighbours.
    assert [n for n, printed in enumerate(TABLE_D11) if celsius[n] != printed] == [39]
    assert {n: celsius[n] for n in SOME_OF_D12} == SOME_OF_D12


def test_the_height_rate_has_the_documents_step():
    step = Header().metres(frame.TICK_SECONDS / frame.PULSE_SECONDS)
    assert step == pytest.approx(0.2334, abs=5e-5)


def test_the_default_header_has_the_documents_constants_at_table_1s_bytes():
    text = Header(tape_id="SDR000000000").pack().decode()
    assert len(text) == 898
    at = {764: "   79.44", 772: "299792458.", 363: "1.0000", 735: "1.0000", 894: " 20.0"}
    assert {byte: text[byte - 1 :][: len(field)] for byte, field in at.items()} == at


def with_mean(mean, count, index):
    """One of `count` whole numbers that have this mean. Before them, the tracker is settling."""
    return (round(mean * count) + index) // count if index >= 0 else 3


def calibration_frames():
    """Table B-4's means are of 580 frames, which is a minute less two seconds."""
    readings = {channel: counts for channel, counts, _ in TABLE_B3.values()}
    made = frames(0, 50)
    for number, (step, height_cm, agc, *_) in enumerate(TABLE_B1, 1):
        settled = FIRST + 50 * number + 20
        made += frames(
            50 * number,
            50 * number + 50,
            command=CAL_1,
            attenuator=15 - int(step) // 6,
            ticks=lambda n, cm=height_cm, at=settled: (
                (5 << 17) + with_mean(cm / 100 / METRES_A_TICK, 30, n - at)
            ),
            agc=lambda n, db=agc, at=settled: with_mean(16 * db, 30, n - at),
            samples=[int(step)] * 63,
            engineering=readings,
        )
    made += frames(
        600,
        1_200,
        command=CAL_2,
        agc=193,
        samples=lambda n: [with_mean(mean, 580, n - FIRST - 620) for mean in B4_MEANS],
    )
    return made + frames(1_200, 1_250)


def test_a_calibration_gives_the_report_of_tables_b1_to_b4(merged):
    corrections = [[agc, corrected - agc] for _, _, agc, corrected, _ in TABLE_B1.tolist()]
    header = f"agc_correction = {corrections}\nwaveform_gains = {B4_FACTORS}"
    path, report = merged(calibration_frames(), name="out.cal", header=header)
    assert dict(report.details)["calibrations"] == "1"
    _, *pages = path.read_text().split(f"CALIBRATION REPORT (start frame count = {FIRST + 50})")
    first, second, third, fourth = (page.splitlines()[3:] for page in pages)

    summary = np.array([numbers(line) for line in first[2:13]])
    assert summary[:, [0, 2, 3, 4, 5]] == pytest.approx(TABLE_B1, abs=0.004)
    assert "= 30 dB (selected step)" in second[0] and numbers(second[2]) == [-30, 30, 1, 30]

    rows = {line[:27].strip(): numbers(line[35:]) for line in third[1:35]}
    for name, (_, _, value) in TABLE_B3.items():
        assert rows[name] == [value, value, value, 0, 11], name
    assert "Channel 1" in rows and "lacks the channels in counts" in "".join(third)

    both = np.array([numbers(line) for line in fourth[1:31]])
    table = np.vstack([both[:, :3], both[:, 3:], [numbers(line) for line in fourth[31:34]]])
    assert table[:, 1].tolist() == B4_MEANS
    assert table[:, 2] == pytest.approx(B4_FACTORS, abs=1.01e-4)
    total, agc, vatt = (float(line.split("=")[1]) for line in fourth[35:38])
    assert total == pytest.approx(5665.8086 + 0.005, abs=0.001)  # As its means add up.
    assert (agc, vatt) == (12.0625, pytest.approx(19 / 9, abs=1e-3))


def test_the_reports_factors_can_be_pasted_into_a_header_file(merged):
    made = calibration_frames()
    text = merged(made, name="out.cal")[0].read_text()
    sdr, _ = merged(made, header=text[text.index("waveform_gains") :])
    stored = [float(sdr.read_text()[362 + 6 * n :][:6]) for n in range(63)]
    assert stored == pytest.approx(B4_FACTORS, abs=1.01e-4)
