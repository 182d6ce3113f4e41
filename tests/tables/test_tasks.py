import json

import openpyxl
import pytest
from typer.testing import CliRunner

import simwright as sw
from simwright.cli.app import app

CLEAN = """\
ID,Task,Optimistic,Most likely,Pessimistic,Success,Predecessors
1,Design,1,2.5,4,0.9,
2,Build,5,10,15,1,1
3,Test,1,1,2,0.95,"1,2SS+1.5d"
"""


@pytest.fixture
def solve(tmp_path):
    def solved(text, **settings):
        (tmp_path / "tasks.csv").write_text(text, encoding="utf-8")
        return sw.schedule(tmp_path / "tasks.csv", shape="three-point", **settings)

    return solved


@pytest.mark.parametrize(
    ("after", "start"),
    [
        ("14FS+3d", 17),
        ("3FS+2 days,5SS-1 day,8", 8),
        ("3FS+2 days,5SS-1 day", 5),
        ("5SS-1 day", 0),
        ("7;9", 9),
        ("7 9", 9),
        ("9FS-2", 7),
        ("9 fs \u2212 4 hrs", 8.5),
        ("9+1wk", 14),
        ("9FS+1,5d;7", 10.5),
        ("7FS+1,9", 9),
        ("20SS+2", 16),
        ("20FF+100", 34),
        ("20SF+90", 4),
        ("Job 7, job 9", 9),
        ("Plan, then do-it FS+1d,7", 35),
        ([7, "9FS+1"], 10),
        (9.0, 9),
        ("-", 0),
    ],
)
def test_links(after, start):
    rows = [["ID", "Name", "Duration", "Predecessors"], *[[n, f"Job {n}", n, None] for n in (3, 5, 7, 8, 9, 14)]]
    rows += [[20, "Plan, then do-it", 20, 14], [21, "Last", 100, after]]
    assert sw.schedule(rows).finish.pmf == {start + 100: 1}


@pytest.mark.parametrize(
    "header",
    [
        "ID,Task Name,Optimistic Dur.,Expected Dur.,Pessimistic Dur.,Chance of success,Predecessors",
        "#,Activity,a,m,b,P(success),Immediate predecessor(s)",
        "No.,Description,Best case (days),Most Likely (days),Worst case (days),Probability,Depends on",
        "task_id,task_name,min_duration,most_likely_duration,max_duration,success_probability,dependencies",
        "Activity ID,Name,O,M,P,Success,After",
        "Activity,Description,Optimistic time (a),Most probable time (m),Pessimistic time (b),Success,Preceded by",
        "id,name,optimistic,duration,pessimistic,successRate,preds",
    ],
)
def test_headers(solve, header):
    assert solve(header + CLEAN[CLEAN.index("\n") :]).finish == solve(CLEAN).finish


@pytest.mark.parametrize(
    "text",
    [
        "sep=,\n" + CLEAN,
        "Plan for May, draft 2\n\n" + CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("0.9,", "90%,").replace("0.95", "95 %"),
        CLEAN.replace("Success", "Success (%)").replace("0.9,", "90,").replace("0.95", "95").replace("15,1", "15,"),
        CLEAN.replace("5,10,15", "5 days,2 wks,15d?").replace("1,1,2", "8 hrs,480 min,1.6e1h"),
    ],
)
def test_other_spellings_give_the_same_result(solve, text):
    assert solve(text).finish == solve(CLEAN).finish


def test_a_workbook(solve, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Plan"], [], CLEAN.split("\n")[0].split(","), [1, "Design", 1, 2.5, 4, 0.9]):
        book.active.append(row)
    book.active.append([2, "Build", 5, "2 wks", 15, None, 1])
    book.active.append([3, "Test", 1, 1, 2, 0.95, "1;2SS+1,5d"])
    book.save(tmp_path / "tasks.xlsx")
    assert sw.schedule(tmp_path / "tasks.xlsx", shape="three-point").finish == solve(CLEAN).finish


def test_flags_settle_what_is_ambiguous(solve):
    text = "Task;Dauer;Success %\na;1,250;1\n"
    for settings, message in [
        ({}, "row 1: no column gives the tasks' durations.*--column duration=TITLE"),
        ({"columns": {"duration": "dauer"}}, "row 2, column 'Dauer': .*--decimal-comma"),
        ({"columns": {"duration": "dauer"}, "decimal_comma": True}, "row 2, column 'Success %': .*--percent"),
    ]:
        with pytest.raises(sw.SettingError, match=message):
            solve(text, **settings)
    result = solve(text, columns={"duration": "Dauer"}, decimal_comma=True, percent=True)
    assert result.finish.pmf == {1.25: 0.01, "fail": 0.99}


def test_units_and_what_is_left_out_are_stated(solve):
    text = "Title\nTask,Duration (hours),Owner,Successors\na,3,Ann,b\nb,1w,Bo\n"
    result = solve(text, hours_per_day=7.5, days_per_week=4, deadline="5d")
    assert (result.finish.pmf, result.unit, result.deadline) == ({33: 1}, "hours", 37.5)
    assert all(part in str(result) for part in ("Row 1, above", "'Owner'", "7.5 hours", "4 days"))
    assert solve(text, unit="d").finish.pmf == {5.375: 1}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.9,", "0.9,3", r"row 2: the links form a cycle: 'Design' \(row 2\) -> .*'Test' \(row 4\) -> 'Design'"),
        ("0.9,", "0.9,1", "row 2: the links form a cycle"),
        ("15,1,1", "15,1,Desing", "row 3, column 'Predecessors': there is no task 'Desing'. Did you mean \"Design\""),
        ("15,1,1", "15,1,1-3", "row 3, .*cannot read the link '1-3'"),
        ("15,1,1", "15,1,1FS+50%", "row 3, .*is a percentage"),
        ("15,1,1", "15,1,1,3", "row 3: '3' is beyond the last column"),
        ("5,10,15", "5,20,15", "row 3: it needs optimistic <="),
        ("5,10,15", "5,,15", "row 3, column 'Most likely': give three numbers"),
        ("5,10,15", ",,", "row 3: the task has no duration"),
        ("5,10,15", "-5,10,15", "row 3, column 'Optimistic': a duration must be from 0"),
        ("5,10,15", "5,n/a,15", "row 3, column 'Most likely': 'n/a' is not a number"),
        ("5,10,15", "5 edays,10,15", "'edays' is not a unit"),
        ("0.95", "95", "row 4, column 'Success': .*--percent"),
        ("2,Build", "1,Build", "row 3: the task '1' is in row 2 too"),
        ("Success", "Optimistic", "row 1: both"),
        ('d"\n', 'd"\n,Total,7,13.5,21\n', "row 5: 'Total' looks like a sum"),
    ],
)
def test_a_mistake_is_named_with_its_row(solve, old, new, message):
    with pytest.raises(sw.SettingError, match=f"tasks.csv.*{message}"):
        solve(CLEAN.replace(old, new))


def test_the_command(tmp_path):
    path = tmp_path / "tasks.csv"

    def command(*flags):
        return CliRunner().invoke(app, ["schedule", str(path), *flags], catch_exceptions=False)

    path.write_text(CLEAN.replace("Build", "[red]Build\x1b[2J"))
    text = command("--deadline", "3w").stdout
    assert all(part in text for part in ("granules", "P80", "finishing by 15 days", r"[red]Build\x1b[2J", "tie"))
    data = json.loads(command("--json", "--deadline", "100", "--method", "sampled", "--samples", "100").stdout)
    assert (data["method"], data["p95"]["value"], data["critical"]["Design"]["value"]) == ("sampled", None, 1)
    assert data["on_time"]["value"] == pytest.approx(0.855) == 1 - data["finish"][-1][1]
    path.write_text(CLEAN.replace("15,1,1", "15,1,\x1b[2J"))
    failed = command("--json")
    assert (failed.exit_code, failed.stdout, "\x1b" in failed.stderr) == (2, "", False)
    assert command("--column", "duration").exit_code == 2


@pytest.mark.parametrize(
    ("title", "cell", "days"),
    [
        ("Duration", "1w 2d 4h 30m", 7 + 4.5 / 8),
        ("Duration", "12:00", 1.5),
        ("Duration", "1hr 30m", 1.5 / 8),
        ("Duration", "0 days 02:00:00", 0.25),
        ("Duration in years", "1", 240),
        ("Duration (std)", "8", 8),
        ("Duration (second estimate)", "8", 8),
        ("Duration (this year)", "8", 8),
        ("Duration (years)", "0.5", 120),
        ("Duration (sec)", "28800", 1),
        ("Duration (Wochen)", "2", 10),
        ("Duration", "3 jours", 3),
    ],
)
def test_lengths_of_time(title, cell, days):
    result = sw.schedule([["Task", title], ["A", cell]], unit="days")
    assert result.mean().mean == pytest.approx(days)


@pytest.mark.parametrize("cell", ["5 days 00:00:00", "1y 6m", "3d 5d"])
def test_lengths_that_may_mean_two_things(cell):
    with pytest.raises(sw.SettingError, match="row 2, column 'Duration'"):
        sw.schedule([["Task", "Duration", "Task Tag"], ["A", cell, "x"]])


@pytest.mark.parametrize(("title", "noted"), [("(sprints)", True), ("(calendar days)", True), ("(est., days)", False)])
def test_a_strange_unit_in_a_title_is_noted(title, noted):
    notes = sw.schedule([["Task", f"Duration {title}"], ["A", 2]]).notes
    assert any("is no unit of working time, so its numbers are taken as days" in note for note in notes) == noted


def test_the_columns_of_a_planning_tool(solve):
    text = "ID,Active,Task Mode,Name,Duration,Predecessors\n1,Yes,Auto Scheduled,A,2 days,\n2,No,Manual,B,3 days,1\n"
    result = solve(text)
    assert result.finish.pmf == {5: 1}
    assert "not read: 'Task Mode'" in result.notes[0]
    assert "not active" in result.notes[1]
    with pytest.raises(sw.SettingError, match=r"give --column likely=$"):
        solve(text.replace("Task Mode", "Mode"))
    assert solve(text.replace("Task Mode", "Mode"), columns={"likely": ""}).finish.pmf == {5: 1}


THREE = "Task,Duration,Predecessors\nA,2,\nB,3,\nC,4,A\n"


@pytest.mark.parametrize(
    "row", ["Total project duration,6,", "Total (days),9,", "Phase 1 total,9,", "Summe,9,", "Total of the survey,7,"]
)
def test_a_sum_is_refused_however_it_is_named(solve, row):
    with pytest.raises(sw.SettingError, match=r"row 5: .* looks like a sum"):
        solve(THREE + row)


def test_a_task_that_only_resembles_a_sum_is_kept(solve):
    assert solve(THREE + "Total station survey,9,C").finish.pmf == {15: 1}
    assert solve(THREE + "Total station survey,5,").finish.pmf == {6: 1}
    assert "Row 5 is read as a task, though it looks like a sum" in solve(THREE + "All,9,").notes[0]


def test_links_that_spill_into_the_next_column(solve):
    lines = ["ID,Task,Duration,Predecessors,Level", "1,A,2,,1", "2,B,10,,1", "3,C,1,1,2"]
    assert solve(",\n".join([*lines, ""])).finish.pmf == {10: 1}
    assert solve("ID,Predecessors,Duration,Notes\n1,,2\n2,1,10\n3,2,2,needs crane").finish.pmf == {14: 1}
    with pytest.raises(sw.SettingError, match="row 4, column 'Predecessors': the row has a cell too many"):
        solve("\n".join(lines) + ",")


def test_a_workbook_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [["Task", "Duration", "After", "Success"], [], ["A", 2], ["B", 3, "A", 0.9], ["C", 2], ["D", 11]]:
        sheet.append(row)
    for cells in ["A1:A2", "B1:B2", "C4:C5", "D4:D5"]:
        sheet.merge_cells(cells)
    sheet["B5"].number_format = '0" weeks"'
    book.save(tmp_path / "plan.xlsx")
    with pytest.warns(UserWarning, match=r"merged over several rows .*: as in C4:C5, D4:D5"):
        assert sw.schedule(tmp_path / "plan.xlsx").finish.pmf == pytest.approx({12: 0.81, "fail": 0.19})
