import datetime

import openpyxl
import pytest

import simwright as sw
from simwright.blocks import Source, read_rates

MORNING = {"unit": "minutes", "origin": "8:00"}


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        (tmp_path / "r.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_rates(tmp_path / "r.csv", **settings)

    return read


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Arrivals|6|12.5|3", {"period": 30}),
        ("Period,Calls|2,12.5|1,6|3,3", {"period": 30}),
        ("Start,Arrivals|0,6|30,12.5|60,3", {}),
        ("Start,Rate|0,12|30,25|60,6", {"per": 60}),
        ("Time,Calls per hour|08:00,12|08:30,25|09:00,6", MORNING),
        ("Start time (hh:mm),Rate (1/h)|9 AM,6|8:00 a.m.,12|8h30,25", MORNING),
        (" FROM ;To;Arrivals per 15 min||8:00;8:30;3|8:30;9:00;6,25|9:00;9:30;1,5", MORNING),
        ("Interval,Rate|8:00-8:30,6|8:30 \u2013 9:00,12.5|9:00 to 9:30,3", MORNING | {"per": "period"}),
        ("From,To,Calls|11:30 pm,12 am,6|0:00,0:30,12.5|0:30,1:00,3", MORNING | {"origin": "23:30"}),
        ("Hour,Hourly arrivals|8,12|8.5,25|9,6", MORNING | {"origin": 8}),
        ("Ab,Anrufe|0,6|30,12.5|60,3", {"columns": {"start": "ab", "rate": "Anrufe"}, "per": "period"}),
    ],
)
def test_spellings_of_one_table(read, text, settings):
    assert read(text, **settings) == {"rates": [6, 12.5, 3], "period": 30}


def test_uneven_periods_gaps_and_an_early_origin_keep_the_expected_arrivals(read):
    found = read("From,To,Calls|8:30,9:30,1000|10:00,10:30,300|10:30,11:00,", gaps="zero", **MORNING)
    assert found == {"rates": [0, 500, 500, 0, 300, 0], "period": 30}
    times = [time for time, _, _ in sw.simulate(Source(**found), seed=1).outputs]
    assert len(times) == pytest.approx(1300, abs=150)
    assert all(30 <= time <= 90 or 120 <= time <= 150 for time in times)


def test_a_workbook_with_a_title_a_sum_and_an_end_at_24(tmp_path):
    book = openpyxl.Workbook()
    noon = datetime.time(12)
    rows = [["Arrivals"], ["From", "To", "Calls", "Notes"], [datetime.time(0), noon, 1.125]]
    for row in [*rows, [noon, datetime.timedelta(days=1), 4], ["Total", None, 5.125]]:
        book.active.append(row)
    book.save(tmp_path / "r.xlsx")
    with pytest.warns(UserWarning, match="Row 1, above the header.*'Notes'.*Row 5, a sum"):
        assert read_rates(tmp_path / "r.xlsx", unit="hours") == {"rates": [1.125, 4], "period": 12}


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("Arrivals|1|2", {}, "row 1, column 'Arrivals': .*period="),
        ("Arrivals|1||2", {"period": 1}, "row 3, column 'Arrivals': .*gaps="),
        ("Period,Calls|1,1|2,1|4,1", {"period": 1}, "row 4, column 'Period': .*gaps="),
        ("Time,Calls|8:00,1|9:00,2", {}, "row 1, column 'Time': .*unit="),
        ("Time,Calls|8:00,1|9:00,2", {"unit": "h"}, "row 2, column 'Time': .*origin='8:00'"),
        ("Time,Rate|8:00,1|9:00,2", MORNING, "row 1, column 'Rate': .*per="),
        ("Time,Calls per half hour|8:00,1|9:00,2", MORNING, "per="),
        ("Time,Calls per hour|0,1|1,2", {"unit": "minutes"}, "row 1, column 'Time': .*time_unit="),
        ("Time,Calls|8:00,1|9:00,2|11:00,3", MORNING, "row 4, column 'Time': the starts are uneven"),
        ("Time,Calls|8:00,1|8:00,2", MORNING, "row 3, column 'Time': .*one rate"),
        ("From,To,Calls|8:00,12:00,1|12:00,1:00,2", MORNING, "row 3, column 'To': .*am or pm"),
        ("From,To,Calls|0,2,1|1,3,1", {}, "row 3, column 'From': .*overlaps that of row 2"),
        ("From,To,Calls|0,1,1|1,2,", {}, "row 3, column 'Calls': .*gaps="),
        ("From;To;Calls|0;1;1.200", {}, "row 2, column 'Calls': .*decimal_comma="),
        ("From,To,Calls|0,1,-1", {}, "zero or more"),
        ("From,To,Calls|0,1,1|1,1e9,1", {}, "no grid of up to 1,000,000"),
        ("Day,Calls|Mon,1|Tue,2", {}, "row 2, column 'Day': .*\"start\": None"),
        ("Start,Calls,Orders|0,1,1", {}, "both 'Calls' and 'Orders' .*columns="),
    ],
)
def test_what_is_open_is_asked_for(read, text, settings, message):
    with pytest.raises(sw.SettingError, match=message):
        read(text, **settings)
