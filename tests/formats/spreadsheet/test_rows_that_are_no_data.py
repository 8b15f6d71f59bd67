import pytest

from sfem.errors import InputError
from sfem.study.csv_columns import unit_factor
from sfem.study.linked_files import LinkedFiles
from tests.study.simple import saved

HEAD = "case,sx,tau\n"
ROWS = "1,100,60\n2,110,75\n3,150,66\n"
SX = [100, 110, 150]


@pytest.fixture(params=[",", ";", "\t", " "], ids=repr)
def sheet(tmp_path, request):
    def read(text):
        saved(tmp_path, text.replace(",", request.param), "a.csv")
        return LinkedFiles(tmp_path).table("a.csv", "file")

    return read


@pytest.mark.parametrize(
    "text",
    [
        *(HEAD + ROWS + f"{mark}4,900,70\n" for mark in ("#", "# ", "## ", "#,", "  # ", "// ", "% ", "!")),
        HEAD + "# 0,900,70\n" + ROWS,
        HEAD + ROWS + "#4,900,70\n" * 9,
        HEAD + "# checked,by,us,in,May\n" + ROWS + "# 4,900,70,too,high\n",
        HEAD + "# checked,in,May\n" + ROWS,
        "Joint,at,pier\n\n# " + HEAD + ROWS,
        "# our,three,cases\n# " + HEAD + "# 0,900,70\n" + ROWS,
        HEAD + "#1,100,60\n#2,110,75\n#3,150,66\n",
        "Issued,2024\n" + HEAD + "#1,100,60\n#2,110,75\n#3,150,66\n",
    ],
)
def test_comments_are_no_data(sheet, text):
    table = sheet(text)
    assert (table.numbers("sx").tolist(), table.notes) == (SX, [])


@pytest.mark.parametrize(
    "summary",
    [
        "Min,100,60\nMax,150,75\nAvg,120,67\nStDev,26.5,7.5\n",
        "MAX.,150,75\n",
        "Min:,100,60\n",
        "Max,999,99\nMittelwert,1,1\n",
        *(f"{label},26,8\n" for label in ("STDEV.S", "Std. Dev.", "SD", "Standardabweichung", "Median", "Mean (MPa)")),
        "Maximum(envelope),150,75\n",
        "Average-above,120,67\n",
        "Subtotal (May),210,135\n",
        "N,3,3\nMean,120,67\nCV (%),22,11\nMean+2SD,173,82\n",
        "count,3,3\nmean,120,67\nstd,26,8\nmin,100,60\n25%,105,63\n50%,110,66\n75%,130,70\nmax,150,75\n",
        "μ,120,67\nσ,26,8\n",
    ],
)
def test_statistics_are_left_out_with_one_note(sheet, summary):
    table = sheet(HEAD + ROWS + summary)
    assert table.numbers("sx").tolist() == SX
    assert ["line 5" in note and "left out" in note for note in table.notes] == [True]


@pytest.mark.parametrize(
    ("name", "is_noted"),
    [("Maximum (ULS)", False), ("Mean (SLS)", False), ("Max wind", False), ("Minerva", False), ("Max", True)],
)
def test_a_combination_may_be_named_like_a_statistic(tmp_path, name, is_noted):
    saved(tmp_path, f"{HEAD}{ROWS}{name},180,70\n", "a.csv")
    table = LinkedFiles(tmp_path).table("a.csv", "file")
    assert (table.numbers("sx").tolist(), bool(table.notes)) == ([*SX, 180], is_noted)


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        ("case,sx,tau\nA,100,60\nB,110,75\nC,150,66\n#7,900,70\n", "line 5"),
        ("sx,tau,note\n100,60\n110,75\n150,66\n120,67,average\n", "line 5"),
        (",case,sx,tau\n0,A,100,60\n1,B,110,75\n2,C,150,66\n3,Max,150,75\n", "line 5"),
        ("case,sx,tau\nA,100,60\nB,110,75\nMaximum (ULS),150,66\nMax,150,75\nMin,100,60\n", "So is line 6"),
        (",case,sx,tau\n,1,100,60\n,2,110,75\n,# 3,900,70\n,4,150,66\n", None),
        ("group,case,sx\nULS,#1,100\n,#2,110\n,#3,150\n", None),
        (",case,sx,tau\n,#1,100,60\n,#2,110,75\n,#3,150,66\n", None),
        ("case,sx,tau\n#1,100,60\n#2,110,75\n#3,150,66\nMax,150,75\nMin,100,60\n", "line 5"),
        ("sx,tau\n# from the model, May\n# checked, June\n100,60\n110,75\n150,66\n", None),
        ("level,sx,tau\nHW,100,60\nMW,110,75\nLW,150,66\n", None),
        ("wind,sx,tau\nN,100,60\nE,110,75\nS,150,66\nMean,120,67\n95th percentile,146,74\n", "So is line 6"),
        ("step,sx,tau\nMax,100,60\nMax,110,75\nMax,150,66\n", None),
        ("sx,tau,case\n100,60,A\n110,75,B\n150,66,Avg\n", "counts as data"),
        ("date,ship,sx\n2024-01-05,Max,100\n2024-01-09,Total,110\n2024-02-01,Mean,150\n", None),
    ],
)
def test_labels_in_other_places(tmp_path, text, noted):
    saved(tmp_path, text, "a.csv")
    table = LinkedFiles(tmp_path).table("a.csv", "file")
    assert table.numbers("sx").tolist() == SX
    assert [noted in note for note in table.notes] == [True] * bool(noted)


@pytest.mark.parametrize(
    ("heading", "kilopascals"),
    [
        (HEAD + "-,ksi,ksi", 6894.757),
        (HEAD + "-,tsf,psf", 95.76052),
        (HEAD + "Unit,KSI,KSI", 6894.757),
        (HEAD + "name,bar,°C", 100),
        (HEAD + "-,kgf/cm2,lb/in2", 98.0665),
        (HEAD + "-,lb/in2,MNm-2", 6.894757),
        (HEAD + "#-,N/MM2,mm/year", 1000),
        ("Stresses,of,joint\n" + HEAD + "-,psi,psi", 6.894757),
        ("case,sx[MPa],tau\n-,MPa,MPa", 1000),
        ("case,sx_MPa,tau_MPa", 1000),
    ],
)
def test_any_known_unit_may_stand_below_the_names(sheet, heading, kilopascals):
    table = sheet(f"{heading}\n{ROWS}")
    assert table.numbers("sx").tolist() == SX
    assert unit_factor(table, "sx", table.unit("sx"), "kPa") == pytest.approx(kilopascals)


def test_an_unknown_unit_below_the_names_is_named(sheet):
    table = sheet(f"{HEAD}-,kzi,kzi\n{ROWS}")
    with pytest.raises(InputError, match='column sx: the unit "kzi" is not known'):
        unit_factor(table, "sx", table.unit("sx"), "kPa")


@pytest.mark.parametrize("names", ["x,y,c", "x,y,su", "t,h,load"])
def test_short_names_below_a_title_are_not_taken_for_units(sheet, names):
    assert sheet(f"Tests,of,May\n{names}\n{ROWS}").columns == names.split(",")
