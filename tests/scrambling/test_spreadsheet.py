"""Bulletins that have been through a spreadsheet."""

import re
from datetime import date
from itertools import count, permutations

import pytest

from sgp.errors import SgpError
from sgp.scrambling.bulletin import Entry, parse_bulletin
from sgp.scrambling.issuer import Issuer
from sgp.scrambling.passwords import format_password
from sgp.scrambling.spreadsheet import check_values_shown_as
from sgp.scrambling.station import Station
from tests.support import run_sgp

PASSWORD = "53F8-4F23-4746-0BC6"
DATES = "2001-02-28,2001-03-13"
STYLES = [
    *("%-m/%-d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d", "%-d-%b-%y"),
    *("%d %B %Y", "%b %-d, %Y", "%A, %B %-d, %Y", "%a %d/%m/%y", "%Y-%b-%d", "%Y%m%d"),
    *("%-m/%-d/%Y 0:00", "%m/%d/%y 12:00:00 AM", "%FT00:00:00.000Z", "%F 00:00:00+00:00"),
    *("%-d. %-m. %Y", "%Y. %m. %d.", "%Y\u5e74%-m\u6708%-d\u65e5", "%B %-dth, %Y"),
    date(1899, 12, 30),
    date(1904, 1, 1),
]


@pytest.fixture(scope="module")
def entries():
    """Every period of 38 years, so every day and month that could be mistaken."""
    issuer = Issuer.generate()
    issuer.add_station("HTST")
    return issuer.bulletin("HTST", date(2031, 6, 1), 1_000).entries


def cell(day, style):
    return (day - style).days if isinstance(style, date) else day.strftime(style)


def periods(*rows):
    text = "\n".join(f"{row},{PASSWORD},DBD3" for row in rows)
    return [f"{entry.start} {entry.end}" for entry in parse_bulletin(text).entries]


@pytest.mark.parametrize("style", STYLES, ids=str)
def test_any_issued_period_is_read_right_from_its_row_alone(entries, style):
    for entry in entries:
        row = f'"{cell(entry.start, style)}","{cell(entry.end, style)}"'
        assert periods(row) == [f"{entry.start} {entry.end}"]


@pytest.mark.parametrize(
    ("other", "meant"),
    [
        ("14/03/2001,27/03/2001", "2001-02-01 2001-03-01"),
        ("3/14/01,3/27/01", "2001-01-02 2001-01-03"),
    ],
)
def test_another_row_settles_one_that_is_not_two_weeks(other, meant):
    assert periods("01/02/2001,01/03/2001", other) == [meant, "2001-03-14 2001-03-27"]


@pytest.mark.parametrize("others", [[], [DATES], ["14/03/2001,27/03/2001", "3/28/2001,4/10/2001"]])
def test_an_ambiguous_day_and_month_is_named(others):
    with pytest.raises(SgpError) as caught:
        periods(*others, "01/02/2001,01/03/2001")
    assert str(caught.value) == (
        f"line {len(others) + 1}: 01/02/2001 to 01/03/2001 could be 2001-01-02 to 2001-01-03 or "
        "2001-02-01 to 2001-03-01; write the dates as YYYY-MM-DD"
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"30/02/01,14/03/01,{PASSWORD},DBD3", "30/02/01 to 14/03/01 is not a period"),
        (f"28-Feb,13-Mar,{PASSWORD},DBD3", "two dates such as 2001-03-07"),
        (f"28-Feb-01,13-Mrz-01,{PASSWORD},DBD3", "13-Mrz-01 is not a date"),
        (f"36951,36964,{PASSWORD},DBD3", "could be 2001-03-01 to 2001-03-14 or 2005-03-02"),
        (f"2001-02-27T19:00-05:00,2001-03-13,{PASSWORD},DBD3", "two dates"),
        ("28-Feb-01,13-Mar-01,53F8-4F23-4746,DBD3", "this one has 12"),
        (f"########\t########\t{PASSWORD}\tDBD3", "widen its column"),
        (f"3/1/2001\t###\t{PASSWORD}\tDBD3", "widen its column"),
        (f"{DATES},9.93456789012346E+015,DBD3", "rounded the password"),
        (f"{DATES},{PASSWORD},1.00E+10", r"number 1.00E\+10, from 10E9 or 1E10; type it again"),
        (f"{DATES},{PASSWORD},0", "or another"),
        (f"{DATES},{PASSWORD},12345", "4 hex digits"),
        (f"{DATES},{PASSWORD},DBD3,{DATES},{PASSWORD},DBD3", "16 hex digits"),
        ("PK\x03\x04", "save it as CSV"),
    ],
)
def test_what_cannot_be_recovered_is_explained(row, message):
    with pytest.raises(SgpError, match=message):
        parse_bulletin(row)


def test_notes_and_rows_set_aside_are_still_passed_over():
    notes = ["7 March 2001, 8 March 2001", f"### {DATES},{PASSWORD},AAAA", "# 36950,36963"]
    assert len(parse_bulletin("\n".join([*notes, f"{DATES},{PASSWORD},DBD3"])).entries) == 1


@pytest.mark.parametrize(
    ("shown", "meant"),
    [
        *[("123", "0123"), ("123.0", "0123"), ('="0123"', "0123"), ("1200", "1200")],
        *[("12000", "12E3"), ("1.20E+04", "12E3"), ("1,20E+04", "12E3"), ("9E+099", "9E99")],
        *[("1E10", "1E10"), ("DBD3;keyed in on 7 March", "DBD3"), ("123;done", "0123")],
    ],
)
def test_a_check_value_that_became_a_number_is_recovered(shown, meant):
    assert parse_bulletin(f"{DATES};{PASSWORD};{shown}").entries[0].check_value == meant


@pytest.mark.parametrize(
    ("shown", "right", "read"),
    [("1.00E+10", "1E10", "1E10"), ("1000", "1E03", "1E03"), ("1000", "DBD3", "1000")],
)
def test_the_station_tells_which_check_value_a_number_was(shown, right, read):
    at_station = {PASSWORD.replace("-", ""): right}
    bulletin = parse_bulletin(f"{DATES},{PASSWORD},{shown}", at_station.get)
    assert bulletin.entries[0].check_value == read


def test_every_check_value_with_an_exponent_is_among_the_readings_of_its_number():
    for digits in (f"{number:03}" for number in range(1_000)):
        for value in (f"{digits[0]}E{digits[1:]}", f"{digits[:2]}E{digits[2]}"):
            assert value in check_values_shown_as(f"{float(value):.2E}")


def test_the_console_asks_the_box_which_check_value_a_number_was(sgp_box, tmp_path):
    station = Station.load(sgp_box.station_file)
    checks = ((text, station.check_value(text)) for text in map("{:016X}".format, count()))
    password, check = next(pair for pair in checks if re.fullmatch("[1-9]E0[4-9]", pair[1]))
    (tmp_path / "b.csv").write_text(
        f"2/28/01,3/13/01,{format_password(password)},{float(check):.2E}"
    )
    done = run_sgp("console", sgp_box.addresses["scpi"], "load", tmp_path / "b.csv")
    assert (done.returncode, sgp_box.query("PASS:CHEC?")) == (0, check)


@pytest.mark.parametrize("order", list(permutations(range(4))), ids=str)
def test_columns_are_read_in_the_order_of_their_heading(order):
    table = [["From", "To", "Password", "Check"], [*DATES.split(","), PASSWORD, "1586"]]
    text = "\n".join(",".join(row[column] for column in order) for row in table)
    assert parse_bulletin(text).entries == [
        Entry(date(2001, 2, 28), date(2001, 3, 13), PASSWORD.replace("-", ""), "1586")
    ]


def test_invisible_characters_from_a_web_page_do_no_harm():
    clean = f"{DATES},{PASSWORD},DBD3"
    assert parse_bulletin(clean.replace("-", "-\u200b")) == parse_bulletin(clean)
