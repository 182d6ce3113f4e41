import openpyxl
import pytest

from simwright import ModelError, SettingError
from simwright.tables.cells.numbers import parse_number
from simwright.tables.files import sheet, text, workbook
from simwright.tables.files.sheet import read_rows

CELLS = [["name", "time"], ["café", "1,5"], ["b", "2"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'name,time\ncafé,"1,5"\nb,2',
        "name;time\r\ncafé;1,5\r\n;\r\nb;2;;\r\n",
        "name\ttime\rcafé\t1,5\r\rb\t2\r",
        'sep=,\n name , time\n"café" , "1,5" \nb,2\n',
    ],
)
def test_every_spelling_gives_the_same_cells(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert [cells for _, cells in read_rows(tmp_path / "t.csv")] == CELLS


def test_a_code_page_is_guessed_aloud_or_named(tmp_path):
    name = "Проверка и сборка"
    (tmp_path / "t.csv").write_bytes(f"name,time\n{name},1\n".encode("cp1251"))
    with pytest.warns(UserWarning, match="not UTF-8, and was read as"):
        read_rows(tmp_path / "t.csv")
    assert read_rows(tmp_path / "t.csv", encoding="cp1251")[1] == (2, [name, "1"])


def test_rows_keep_their_numbers(tmp_path):
    (tmp_path / "t.csv").write_text('sep=;\n\n"two\nlines";b\n\nc;d\n')
    assert read_rows(tmp_path / "t.csv") == [(3, ["two\nlines", "b"]), (5, ["c", "d"])]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "has no rows"),
        (b'a,b\n"c,d\ne,f\n', "row 2: a quote"),
        (b"PK\x03\x04 and no more", "not a sound xlsx"),
        (b"\xd0\xcf\x11\xe0", "Save it as plain .xlsx"),
        (b"\n" * (sheet.MOST_ROWS + 1), "limit of 1,100,000 rows"),
        (None, "cannot read the file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, data, message):
    if data is not None:
        (tmp_path / "t.csv").write_bytes(data)
    with pytest.raises(SettingError, match=f"t.csv.*{message}"):
        read_rows(tmp_path / "t.csv")


def test_a_workbook(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    plan = book.create_sheet("Plan")
    for row in (["a", 2.0, 0.07], [], [None, 1.5]):
        plan.append(row)
    plan["C1"].number_format = "0%"
    book.save(path)
    assert read_rows(path) == [(1, ["a", "2", "7%"]), (3, ["", "1.5"])]
    book.create_sheet("Sums").append(["=1+1", "note"])
    book.save(path)
    with pytest.warns(UserWarning, match="read the sheet 'Plan', and not 'Sums'"):
        read_rows(path)
    with pytest.raises(SettingError, match="cell A1: the formula has no saved value"):
        read_rows(path, sheet="sums")
    with pytest.raises(SettingError, match='Did you mean "Plan"'):
        read_rows(path, sheet="Plans")
    monkeypatch.setattr(workbook, "MOST_UNPACKED", 1000)
    with pytest.raises(SettingError, match="unpacks to more"):
        read_rows(path)


@pytest.mark.parametrize(
    ("text", "comma", "value"),
    [
        ("1.5", None, 1.5),
        ("1,5", None, 1.5),
        ("0,125", None, 0.125),
        ("1,234", True, 1.234),
        ("1,234", False, 1234),
        ("1.234,5", None, 1234.5),
        ("1\u00a0234,5", True, 1234.5),
        ("\u22122e-3", False, -0.002),
        ("7 %", False, 0.07),
        ("1/4", True, 0.25),
    ],
)
def test_numbers(text, comma, value):
    assert parse_number(text, comma) == value


@pytest.mark.parametrize(
    ("text", "comma"),
    [("1,234", None), ("1,5", False), ("1.5", True), ("nan", None), ("1e999", None), ("1/0", None), ("", None)],
)
def test_what_is_not_clearly_a_number_is_refused(text, comma):
    with pytest.raises(SettingError):
        parse_number(text, comma)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, encoding, ending):
    rows = [["name", "note"], *[[f"row {i}", "é" * (i > 20) + "two\nlines"] for i in range(40)]]
    (tmp_path / "t.csv").write_bytes("".join(f'{a},"{b}" {ending}' for a, b in rows).encode(encoding))
    for size in range(40, 60):
        monkeypatch.setattr(text, "BLOCK", size)
        assert read_rows(tmp_path / "t.csv") == list(enumerate(rows, 1))


@pytest.mark.parametrize(
    ("data", "encoding", "problem", "flag"),
    [
        (b"a,b\r\n\xff,d", "utf-8", "line 2: this is not utf-8 text.*name its encoding", " with --encoding"),
        (b"a,b", "utf-9", "there is no text encoding 'utf-9'", r" \(--encoding\)"),
        (b"one,two\nthree,\0", None, "line 2: there is a zero byte.*UTF-8", ""),
    ],
)
def test_only_a_tables_error_names_the_flag(tmp_path, data, encoding, problem, flag):
    (path := tmp_path / "t.csv").write_bytes(data)
    with pytest.raises(SettingError, match=rf"{problem}{flag}\.$"):
        read_rows(path, encoding=encoding)
    with pytest.raises(ModelError, match=rf"{problem}\.$"):
        text.read_text(path, most_bytes=100, encoding=encoding)
