import csv
import io
from datetime import datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from sfem.errors import InputError
from sfem.formats.spreadsheet.sheet import CsvSettings, read_table
from tests.study.simple import saved

_SHARED_FOLDER = [HealthCheck.function_scoped_fixture]


@pytest.fixture
def sheet(tmp_path):
    return lambda text, **keys: read_table(saved(tmp_path, text, "log.csv"), CsvSettings(**keys))


@pytest.mark.parametrize(
    "text",
    [
        "date,cargo\n2024-01-05,1250.5\n2024-02-19,980\n",
        "Date;Cargo [t]\r\n05.01.2024;1250,5\r\n19.02.2024;980\r\n".encode("utf-8-sig"),
        "Häfen, Übersicht;;\nStand;01.03.2024;\n;;\ndate;cargo;\n5.1.24;1.250,50;\n19.2.24;980,00;\n;;\n".encode(
            "cp1252"
        ),
        "date\tcargo\n1/5/2024\t1,250.5\n2/19/2024\t980\n".encode("utf-16"),
        'sep=|\n"date"|"cargo"\n05/01/2024|1\xa0250,5\n19/02/2024|980\n',
        'Port log; 2024\ndate,cargo\n"Jan 5, 2024","1250,5"\n"Monday, February 19th, 2024",98E1\n',
        "date;cargo\n;t\n5-Jan-24;1'250.5\n19. Februar 2024;980\nSumme;2230.5\nSource: harbour master\n",
        "date,cargo\n[d],[t]\n45296,1250.5\ndate,cargo\n45341,+980\n",
        "# made by a program\n# date cargo\n20240105   1.2505D+03\n 20240219\t980.\n",
        ',vessel,date,cargo\n0,"Nord,\nSüd",2024/1/5,="1250.5"\n1,Total,2024年2月19日,980\n',
        ";;\n;date;cargo\n;5 janv. 2024;1250,5\n;19 févr. 2024;980\n",
    ],
    ids=range(11),
)
def test_every_spelling_gives_what_the_clean_file_gives(sheet, text):
    table = sheet(text)
    assert table.numbers("cargo").tolist() == [1250.5, 980]
    assert table.dates("date").tolist() == [datetime(2024, 1, 5), datetime(2024, 2, 19)]


@pytest.mark.parametrize(
    "cell",
    ["2024-03-31T14:30:00", "31.03.2024 14:30", "3/31/2024 2:30:00 PM", "2024-03-31 16:30+02:00", "31 Mar 2024 14:30"],
)
def test_times_of_day(sheet, cell):
    assert sheet(f"date;cargo\n{cell};1\n").dates("date").tolist() == [datetime(2024, 3, 31, 14, 30)]


@pytest.mark.parametrize("spelling", ["%d/%m/%y", "%y/%m/%d", "%m-%d-%y"])
def test_a_short_year_is_the_part_that_changes_least(sheet, spelling):
    dates = [datetime(2024, 3, day) for day in (2, 9, 17, 30)]
    assert sheet("date\n" + "\n".join(date.strftime(spelling) for date in dates)).dates("date").tolist() == dates


def test_columns_are_found_whatever_their_capitals_and_units(sheet):
    table = sheet("Sigma X (MPa);tau;sigma_y in kPa\n1;2;3\n")
    assert [table.unit(name) for name in ("sigma_x", "TAU", "sigma_y")] == ["MPa", None, "kPa"]
    assert table.find("missing") is None
    assert sheet("x;tau\nm;N/mm²\n1;2\n").unit("tau") == "N/mm²"


def test_what_is_left_out_is_noted_and_gaps_are_allowed_on_request(sheet):
    table = sheet("case;a\n1;\n2;5\n3;7\nMean;6\n")
    assert np.isnan(table.numbers("a", allow_empty=True)).tolist() == [True, False, False]
    assert table.notes == ['log.csv: line 5, "Mean 6", is left out as a total or a remark.']


@pytest.mark.parametrize(
    ("text", "column", "keys", "first"),
    [
        ("a;b\n1.250;1\n", "a", {"decimal": ","}, 1250),
        ("a\tb\n1,250\t1\n", "a", {"decimal": ","}, 1.25),
        ('a,b\n"1,250",1\n', "a", {"decimal": "."}, 1250),
        ("a\n1.250\n", "a", {"decimal": "."}, 1.25),
        ("date,b\n01/02/2024,1\n", "date", {"date_order": "dmy"}, datetime(2024, 2, 1)),
        ("date,b\n24-01-15,1\n", "date", {"date_order": "ymd"}, datetime(2024, 1, 15)),
    ],
)
def test_what_is_ambiguous_is_refused_until_the_study_settles_it(sheet, text, column, keys, first):
    def read(table):
        return (table.dates if column == "date" else table.numbers)(column).tolist()[0]

    with pytest.raises(InputError, match=f"line 2.*ambiguous.*{next(iter(keys))}"):
        read(sheet(text))
    assert read(sheet(text, **keys)) == first


def test_a_neighbouring_column_can_settle_the_decimal_mark(sheet):
    assert sheet("a\tb\n1.250\t0,5\n").numbers("a").tolist() == [1250]
    assert sheet("a\tb\n1.250\t0.5\n").numbers("a").tolist() == [1.25]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,5,2,5\n", "decimal commas need quotes"),
        ("a;b\n1;1,5\n2;2.5\n", "mixes decimal points"),
        ("a,b\n1,12x\n2,3\n3,4\n", 'line 2, column b: "12x"'),
        ("a,b\nn/a,n/a\n2,3\n3,4\n", 'line 2, column b: "n/a"'),
        ("a,b\n1,2\n2,inf\n3,4\n", "line 3"),
        ("a,b\n1,2\n2,3\n3", "line 4, column b: an empty cell"),
        ("a,b\n1,2\n2,3\n,5\n", "sum of column b"),
        ('b,a\n1,"open\n2,x\n3,y\n', "quote"),
        ("b,b\n1,2\n", "2 columns"),
        ("a,c\n1,2\n", "no column b"),
        ("1,2\n3,4\n", "no names"),
        ("a,b\n", "no rows"),
        ("", "empty"),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(sheet, text, words):
    with pytest.raises(InputError, match=f"log.csv: .*{words}"):
        sheet(text).numbers("b")


@settings(max_examples=200, suppress_health_check=_SHARED_FOLDER)
@given(
    st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=1, max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
    st.sampled_from([0, 1, 2, 4]),
    st.sampled_from([[], [["Title, with; marks"], []], [["Year", "2024"], ["Port", "Emden"], []]]),
)
def test_numbers_are_read_right_or_called_ambiguous(sheet, rows, separator, marks, decimals, title):
    # Nothing tells these from a clean file with three decimals.
    assume((separator, marks, decimals) not in ((",", ",.", 0), (";", ".,", 0)))
    values = np.array(rows) / 10**decimals
    table = str.maketrans({".": marks[0], ",": marks[1:]})
    cells = [[f"{value:,.{decimals}f}".translate(table) for value in row] for row in values]
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([*title, ["a", "b"], *cells])
    try:
        assert sheet(stream.getvalue()).numbers("b").tolist() == values[:, 1].tolist()
    except InputError as error:
        assert "ambiguous" in str(error) and decimals == 0


@settings(max_examples=300, suppress_health_check=_SHARED_FOLDER)
@given(
    st.lists(st.sampled_from([*",;\t\n\n\"' .-#()ab1", "a,b\n", "1,5", "1/2/24", "sep=", "Total", "1e999"])).map(
        "".join
    )
)
def test_any_text_gives_a_table_or_a_clear_error(sheet, text):
    try:
        table = sheet(text)
        for column in table.columns:
            values = table.dates(column) if table.holds_dates(column) else table.numbers(column)
            assert np.isfinite(values).sum() == len(table) > 0
    except InputError as error:
        assert str(error).startswith("log.csv: ")
