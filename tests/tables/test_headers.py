"""The header finder, by itself and through each reader that uses it."""

import warnings

import pytest

import simwright as sw
from simwright.tables.errors import in_file
from simwright.tables.headers import TableLayout, chosen_titles, find_header, ranked_spellings, read_table

MEANINGS = ranked_spellings({"who": ["nurse|doctor", "name"], "hours": ["hours"], "ward": ["ward"]})
SHIFTS = TableLayout(
    roles=("who", "hours", "ward"),
    meaning=lambda title: MEANINGS.get(title.casefold(), ("", 0)),
    needed=[["who"], ["hours"]],
    missing=lambda titles, lacking: f"{titles} lacks {lacking}",
    clues=("who", "hours"),
    most_columns=5,
)


def rows(text):
    return [(number, line.split(",")) for number, line in enumerate(text.split("|"), 1)]


def read(text, **columns):
    with in_file("shifts.csv"):
        return read_table(rows(text), SHIFTS, chosen_titles(columns, SHIFTS.roles))


def test_a_layout_is_all_that_a_new_reader_needs():
    table = read("Hours|Name,Hours,,Nurse|A. Lee,8,x,Ann|B. Roy,6")
    found = [table.by_role(cells) for _, cells in table.body]
    assert (table.top, found) == (2, [{"who": "Ann", "hours": "8"}, {"who": "", "hours": "6"}])
    assert table.notes == [
        "Row 1, above the header, is not read.",
        "Columns that are not read: 'Name'.",
        "Column 3 has no title, and is not read.",
    ]


def test_a_chosen_title_comes_before_any_spelling():
    table = read("Name,Hours|Nurse,Hours,On  duty,Ward", who=" on duty", ward=None)
    assert (table.top, table.columns) == (2, {"who": 2, "hours": 1})


def test_an_optional_choice_falls_back_on_the_spellings():
    assert find_header(rows("Nurse,Hours"), SHIFTS, {"who": "Staff"}, ["who"]).candidates["who"] == [(0, 0)]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("May|Wer,Zeit|Ann,ward", {}, r"shifts.csv, row 2: \['Wer', 'Zeit'\] lacks \['who', 'hours'\]"),
        ("Nurse,Doctor,Hours", {}, "row 1: both 'Nurse' and 'Doctor' .* --column who=TITLE"),
        ("Nurse,Hours,Staff", {"who": "Staf"}, "row 1: there is no column 'Staf'. Did you mean \"Staff\""),
        ("Nurse,Hours", {"hour": "Hours"}, "shifts.csv: a column has no role 'hour'"),
        ("Nurse,Hours", {"who": "Nurse", "ward": "nurse"}, "row 1: 'Nurse' cannot be both the who and the ward"),
        ("Nurse,Hours|Ann,7,5", {}, "row 2: '5' is beyond the last column"),
        ("Nurse,Hours,a,b,c,d", {}, "row 1: .*limit of 5 columns"),
    ],
)
def test_a_refusal_names_its_place(text, columns, message):
    with pytest.raises(sw.SettingError, match=message):
        read(text, **columns)


READERS = [
    ("Task,Duration\na,2", lambda path, **more: sw.schedule(path, **more).mean().mean),
    ("Start,End,Arrivals\n0,1,2", lambda path, **more: sw.blocks.read_rates(path, **more)["rates"][0]),
    ("case,component,outcome\n1,a,2", lambda path, **more: sw.credit(path, **more).outcome),
]


@pytest.mark.parametrize(("text", "reader"), READERS)
def test_thirty_rows_of_titles_and_no_more(tmp_path, text, reader):
    (path := tmp_path / "t.csv").write_text("Our data\n" * 30 + text)
    with warnings.catch_warnings(action="ignore"):
        assert reader(path) == 2
    path.write_text("Our data\n" * 31 + text)
    with pytest.raises(sw.SettingError, match="no column gives"):
        reader(path)


@pytest.mark.parametrize("reader", [reader for _, reader in READERS])
def test_columns_is_a_mapping(reader):
    with pytest.raises(sw.SettingError, match="columns maps roles to titles"):
        reader("t.csv", columns=["Task"])
