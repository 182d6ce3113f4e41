import io
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest

import simwright as sw
from simwright.tables.logs import reading as log_reader

HEADER = ["case", "component", "start", "end", "cost", "outcome"]
ROWS = [
    [case, name, start := datetime(2024, 1, 9 + 2 * i, 9, 30), start + timedelta(hours=7.5 * i), 1000.5 + i, outcome]
    for i, (case, name, outcome) in enumerate(
        [("007", "café", 1.5), ("007", "NA", 1.5), ("7", "café", 4), ("NA", "1.0", 2), ("NA", "NA", 2), ("8", "1", 0)]
    )
]
PLAIN = "case,component,outcome\n"
TIMED = "case,component,outcome,start,end\n"


def text(spell=str, separator=",", header=HEADER, number=str):
    rows = [[a, b, spell(start), spell(end), number(cost), number(x)] for a, b, start, end, cost, x in ROWS]
    return "".join(separator.join(row) + "\n" for row in [header, *rows])


@pytest.fixture
def clean(credit):
    rows = credit(text()).components
    assert {name: row.activity for name, row in rows.items()} == {"café": 15, "NA": 37.5, "1.0": 22.5, "1": 37.5}
    return rows


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M:%S.000",
        "%d.%m.%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d-%b-%Y %H:%M CET",
        "%A, %B %dth, %Y at %I:%M%p",
        "%a, %d %b %Y %H:%M:%S +0100",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%dT%H%M%S",
        lambda time: f"{(time - datetime(1899, 12, 30)) / timedelta(days=1):.6f}",
        lambda time: f"{(time - datetime(1970, 1, 1)).total_seconds():.0f}",
        lambda time: f"{time + timedelta(hours=time.day % 3)}+0{time.day % 3}:00",
    ],
)
def test_dates(credit, clean, spelling):
    assert credit(text(spelling if callable(spelling) else lambda time: f"{time:{spelling}}", ";")).components == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_untidy_file(credit, clean, encoding, monkeypatch):
    monkeypatch.setattr(log_reader, "BATCH", 2)
    header = ["Case ID", "RESOURCE", "Start Timestamp", "Complete Timestamp", "Cost (€)", "Outcome"]
    lines = text(str, " ; ", header, lambda x: f"{x:,}".translate({44: ".", 46: ","})).splitlines()
    lines[3] = lines[3].replace("café", "CAFÉ")
    untidy = ["Visits, 2024", "", *lines[:3], ";;;", lines[0], *lines[3:], "Total;;;;6.018,00;"]
    result = credit("\r\n".join(untidy), encoding)
    assert result.components == clean
    for said in ["repeating the header (log.csv, row 7)", "of totals (log.csv, row 12)", "taken as one name"]:
        assert said in str(result)


def test_a_workbook_and_a_data_frame(clean):
    book = openpyxl.Workbook()
    for row in [["Visits"], [], HEADER, *ROWS]:
        book.active.append(row)
    book.save("log.xlsx")
    frame = pd.DataFrame(ROWS, columns=HEADER)
    zoned = frame.assign(start=frame.start.dt.tz_localize("UTC"), end=frame.end.dt.tz_localize("UTC"))
    for each in ("log.xlsx", frame, zoned.set_index("case")):
        assert sw.credit(each).components == clean
    outcomes = frame[["case", "outcome"]].drop_duplicates()
    assert sw.credit(frame.drop(columns="outcome"), outcomes=outcomes).components == clean
    with pytest.raises(sw.SettingError, match="the log, row 1, column 'component'"):
        sw.credit(pd.read_csv(io.StringIO(PLAIN + "1,a,1\n2,,1")))


def test_outcomes_from_a_second_file(credit, tmp_path):
    (tmp_path / "results.csv").write_text("Case;Cured;Risk\n1;yes;high\n2;No;low\n9;yes;low\n")
    columns = {"case": "Visit", "outcome": "cured", "frame": "risk"}
    visits = "Visit,component\n1,a\n2,a\n2,b\n"
    result = credit(visits, outcomes="results.csv", columns=columns)
    assert (result.outcome, result.columns["frame"]) == (0.5, "Risk")
    assert "such as '9', with no row in the log" in result.notes[0]
    with pytest.raises(sw.SettingError, match=r"row 5.*case '3' has no outcome in results.csv"):
        credit(visits + "3,b", outcomes="results.csv", columns=columns)


def test_lifecycle_events_are_paired(credit):
    events = [("a", "schedule", 7), ("a", "complete", 11), ("a", "start", 8), ("a", "START", 9), ("a", "complete", 10)]
    events += [("b", "start", 12), ("b", "suspend", 13), ("b", "resume", 15), ("b", "complete", 16), ("c", "", 17)]
    header = "case:concept:name,concept:name,org:resource,lifecycle:transition,time:timestamp,case:outcome\n"
    rows = "".join(f"1,treat,{who},{step},2024-01-02T{hour:02}:00:00+01:00,True\n" for who, step, hour in events)
    result = credit(header + rows)
    assert {name: row.activity for name, row in result.components.items()} == {"a": 4, "b": 2, "c": 0}
    assert "The component is 'org:resource', not 'concept:name'" in result.notes[0]
    assert list(credit(header + rows, columns={"component": "concept:name"}).components) == ["treat"]
    with pytest.raises(sw.SettingError, match=r"row 12.*no later completion"):
        credit(header + rows + "1,treat,b,start,2024-01-03T00:00Z,\n")


def test_celonis_headers_and_an_outcome_on_one_row(credit):
    result = credit("_CASE_KEY,ACTIVITY_EN,EVENTTIME,Result\n1,a,2024-01-02,\n1,b,2024-01-03,pass\n2,a,2024-01-04,fail")
    assert (result.unit, result.components["a"].activity, result.components["a"].credit) == ("rows", 2, 1)


@pytest.mark.parametrize(
    ("table", "message", "settings"),
    [
        (PLAIN + "1,a,1\n1,b,2", "row 3, column 'outcome': case '1' has the outcome 2 here, but 1 in row 2", None),
        (PLAIN + "1,a,1\n2,b,NA", "row 3, column 'outcome'.*no outcome.*--skip-incomplete", {"skip_incomplete": True}),
        (PLAIN + "1,a,1\n2,,1", "row 3, column 'component'.*--skip-incomplete", {"skip_incomplete": True}),
        (PLAIN + "1,a,1\n,b,1", "row 3, column 'case'.*--skip-incomplete", {"skip_incomplete": True}),
        (PLAIN + "1,a,cured\n2,b,died", "row 2, column 'outcome'.*--success", {"success": "Cured"}),
        (PLAIN + "1,a,yes\n2,b,7", "row 3, column 'outcome': 7 is a number", None),
        (PLAIN + "1,a,inf", "row 2, column 'outcome'", None),
        (PLAIN + "1,a,1e300", "past the limit", None),
        (PLAIN + "1,a,1,5", "row 2: '5' lies beyond the last column", None),
        (PLAIN + '1,a,"1,234"', "row 2, column 'outcome'.*--decimal-comma", {"decimal_comma": False}),
        ("case;component;outcome\n1;a;1.234", "row 2.*1.234 or 1234.*--decimal-point", {"decimal_comma": True}),
        ("case;component;outcome\n1;a;1.5\n2;a;2,5", "row 3.*different decimal marks", None),
        (PLAIN, "no rows below the header", None),
        ("case,component,grade\n1,a,1", "--column outcome=TITLE", {"columns": {"outcome": "Grade"}}),
        ("case,resource,provider,outcome\n1,a,b,1", "both 'resource' and", {"columns": {"component": "provider"}}),
        ("case,component,outcome,amount\n1,a,1,-2", "row 2, column 'amount'.*negative", {"columns": {"amount": ""}}),
        ("case,component,outcome,frame\n1,a,1,x\n1,b,1,y", "row 3, column 'frame'", {"columns": {"frame": ""}}),
        (TIMED + "1,a,1,01/02/2024,03/02/2024", "row 2, column 'start'.*--day-first", {"day_first": True}),
        (TIMED + "1,a,1,13/01/2024,01/14/2024", "different orders", None),
        (TIMED + "1,a,1,2024-01-03,2024-01-02", "row 2, column 'end'.*before", {"columns": {"start": ""}}),
        (TIMED + "1,a,1,2024-01-03,2024-02-30", "row 2, column 'end'.*not a date", None),
        (TIMED + "1,a,1,2024-01-03 10:00,2024-01-03 12:00Z", "a time with a zone", None),
        (TIMED + "1,a,1,1,2\n1,b,1,2,", "row 3, column 'end'.*missing", {"skip_incomplete": True}),
    ],
)
def test_a_doubt_names_its_place_and_its_flag(credit, table, message, settings):
    with pytest.raises(sw.SettingError, match=f"log.csv.*{message}"):
        credit(table)
    if settings:
        result = credit(table, **settings)
        assert "skip_incomplete" not in settings or "Left out 1 row" in result.notes[0]


def test_what_the_rest_of_the_file_settles_is_not_asked(credit):
    assert credit("case;component;outcome;cost\n1;a;1.234;2,5").outcome == 1234
    assert credit(TIMED + "1,a,1,01/02/2024 09:00,01/02/2024 11:00").components["a"].activity == 2
    assert "--decimal-comma" in credit(PLAIN + "1,a,1.234").notes[0]
    assert "Filled out 1 row" in credit(PLAIN + "1,a,1\n1,b").notes[0]


def test_limits(credit, monkeypatch):
    with pytest.raises(sw.SettingError, match="limit of 5,000,000 rows"):
        credit(PLAIN + "\n" * 5_000_000)
    with pytest.raises(sw.SettingError, match="limit of 2,000 columns"):
        credit("case,component,outcome" + ",x" * 2000 + "\n1,a,1")
    with pytest.raises(sw.SettingError, match="1,001 frames"):
        credit("case,component,outcome,frame\n" + "".join(f"{i},a,1,{i}\n" for i in range(1001)))


@pytest.mark.parametrize("mark", ".,")
def test_later_batches_are_read_as_the_first(credit, monkeypatch, mark):
    stamps = [f"{13 + i % 2}/01/2024 {8 + i % 3}:30" for i in range(30)]
    rows = [f"{i};a;{i % 7}{mark}{'5' if i < 9 else '125'};{stamps[i]};15/01/2024 9:00" for i in range(30)]
    table = "\n".join(["case;component;outcome;start;end", *rows])
    whole = credit(table)
    assert (whole.outcome, whole.components["a"].activity) == (pytest.approx(92.125 / 30), 30 * 35.5)
    monkeypatch.setattr(log_reader, "BATCH", 4)
    assert credit(table) == whole
    with pytest.raises(sw.SettingError, match=r"row 32.*different decimal marks"):
        credit(f"{table}\nx;a;1{'.,'.replace(mark, '')}5;{stamps[0]};{stamps[0]}")


HOURS = [("1", "a", 1.5, 1), ("1", "b", 26, 1), ("2", "a", 0.25, 3), ("3", "b", 0, 2)]


def with_amounts(spell):
    return "case;component;duration;outcome\n" + "".join(
        f"{case};{name};{spell(timedelta(hours=hours))};{outcome}\n" for case, name, hours, outcome in HOURS
    )


@pytest.mark.parametrize(
    "spell",
    [
        str,
        lambda span: str(pd.Timedelta(span)),
        lambda span: f"{span // timedelta(hours=1):02}:{span.seconds // 60 % 60:02}:00,000",
        lambda span: f"{span // timedelta(hours=1)}:{span.seconds // 60 % 60:02}" if span else "0",
    ],
)
def test_amounts_may_be_lengths_of_time(credit, spell, monkeypatch):
    monkeypatch.setattr(log_reader, "BATCH", 2)
    result = credit(with_amounts(spell))
    assert result.components == credit(with_amounts(lambda span: span / timedelta(hours=1))).components
    assert (result.unit, result.components["b"].activity) == ("hours", 26)
    assert ("taken as hours and minutes" in str(result)) == (spell(timedelta(hours=1)) == "1:00")


@pytest.mark.parametrize("amounts", [("90", "1:30:00"), ("1:30:00", "90"), ("45:10", "1:02:03")])
@pytest.mark.parametrize("batch", [1, 10])
def test_amounts_of_two_forms_are_refused(credit, amounts, batch, monkeypatch):
    monkeypatch.setattr(log_reader, "BATCH", batch)
    with pytest.raises(sw.SettingError, match=f"row 3, column 'amount': '{amounts[1]}' is not like '{amounts[0]}'"):
        credit("case,component,outcome,amount\n1,a,1,{}\n2,b,1,{}".format(*amounts))


def test_durations_and_outcomes_on_two_sheets_of_one_workbook(credit):
    book = openpyxl.Workbook()
    work, results = book.active, book.create_sheet("Results")
    work.title = "Work"
    work.append(["case", "component", "duration"])
    for case, name, hours, _ in HOURS:
        work.append([case, name, timedelta(hours=hours)])
    for row in {"case": "outcome", **{case: outcome for case, _, _, outcome in HOURS}}.items():
        results.append(row)
    book.save("both.xlsx")
    expected = credit(with_amounts(str)).components
    for settings in ({}, {"outcomes": "both.xlsx"}):
        assert sw.credit("both.xlsx", sheet="work", outcomes_sheet="results", **settings).components == expected
    book.move_sheet("Results", -1)
    book.save("turned.xlsx")
    with pytest.warns(UserWarning, match="--outcomes-sheet names another"):
        assert sw.credit("both.xlsx", sheet="Work", outcomes="turned.xlsx").components == expected


def test_all_the_columns_that_are_lacking_are_named_at_once(credit):
    with pytest.raises(sw.SettingError, match="--column case=TITLE --column component=TITLE --column outcome=TITLE"):
        credit("who,what,grade\n1,a,1")


def activity(result):
    return {name: row.activity for name, row in result.components.items()}


@pytest.mark.parametrize(
    "row",
    [
        "Total,3,6,21",
        "Grand Total,All,6,21",
        "Average,-,2,7",
        "2,Subtotal,3,5",
        "2 Count,1,3,5",
        "Summe,,5,14",
        "Total,All staff,5,7",
        "2,SUB TOTAL,3,5",
    ],
)
def test_a_row_of_sums_is_paid_nothing(credit, row):
    result = credit(f"case,component,amount,outcome\n1,A,2,9\n2,B,3,5\n{row}\n")
    assert activity(result) == {"A": 2, "B": 3}
    assert "Left out 1 row of totals (log.csv, row 4)." in result.notes


def test_cases_may_have_the_names_of_sums(credit):
    assert credit(PLAIN + "".join(f"{name},A,1\n" for name in ["Somme", "Total", "blood", "blood count"])).cases == 4


@pytest.mark.parametrize("spelling", ["%Y%m%d%H%M%S", "%Y%m%d%H%M"])
def test_dates_and_times_in_one_number(credit, spelling):
    moments = [datetime(2024, 1, 31, 23, 30), datetime(2024, 2, 1, 0, 45)]
    assert activity(credit(TIMED + "1,A,1," + ",".join(each.strftime(spelling) for each in moments))) == {"A": 1.25}


def test_a_short_year_that_may_come_first(credit):
    log = TIMED + "1,A,1,24-01-15 22:00,24-01-16 06:00\n2,B,1,24-01-16 08:00,24-01-16 16:00\n"
    with pytest.raises(sw.SettingError, match=r"row 2, column 'start': .* year first or last. Say which: --year-first"):
        credit(log)
    assert activity(credit(log, year_first=True)) == {"A": 8, "B": 8}
    assert activity(credit(log, day_first=True)) == {"A": 8744, "B": 8}
    assert activity(credit(TIMED + "1,A,1,15-01-24 22:00,16-01-24 06:00\n")) == {"A": 8}


@pytest.mark.parametrize(
    ("names", "hours"), [(("Review", "Mail", "Review"), 9), (("Review begun", "Review done", "Mail done"), 1)]
)
def test_events_are_paired_within_an_activity(credit, names, hours):
    rows = zip(names, ["start,01:00", "complete,02:00", "complete,10:00"], strict=True)
    log = "case,outcome,resource,activity,lifecycle,timestamp\n" + "".join(f"1,1,Ann,{a},{b}\n" for a, b in rows)
    assert activity(credit(log)) == {"Ann": hours}


@pytest.mark.parametrize(
    ("log", "note"),
    [
        ("case,component,outcome,amount,unit\n1,A,1,2,hours\n", "Columns of log.csv that are not read: 'unit'."),
        (PLAIN + "1,A,85%\n2,B,85\n", "both percentages and bare numbers"),
        ("case,component,outcome,cost\n1,A,1,$5\n2,B,1,5 EUR\n", "taken as worth the same"),
        (PLAIN + "1.23457E+15,A,1\n", "a long id that a spreadsheet has rounded"),
        (PLAIN + "1,Total,1\n", "'Total' is taken as a component"),
    ],
)
def test_what_may_mislead_is_noted(credit, log, note):
    assert sum(note in each for each in credit(log).notes) == 1


def test_units_that_only_formats_show(tmp_path):
    book = openpyxl.Workbook()
    for row in [["case", "component", "amount", "outcome"], [1, "A", 2, 1], [2, "B", 30, 1]]:
        book.active.append(row)
    book.active["C2"].number_format, book.active["C3"].number_format = '0" h"', '0\\ "min"'
    book.save(tmp_path / "log.xlsx")
    with pytest.warns(UserWarning, match="cell C3 is formatted as minutes, and others in its column as hours"):
        sw.credit(tmp_path / "log.xlsx")
