import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from saddlewidgets.files.starts import read_points, read_points_bytes
from saddlewidgets.systems.system import System

POINTS = [[0.5, -1.25], [2.0, 0.001], [-3.0, 4.5]]
CLEAN = "x,y\n0.5,-1.25\n2,0.001\n-3,4.5\n"
PLANE = System.from_energy("x^2 + y^2")
LINE = System.from_energy("x^2")
quick = settings(max_examples=120, derandomize=True, database=None, deadline=None)

SPELLINGS = {
    "clean": CLEAN,
    "no header": CLEAN.removeprefix("x,y\n"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons and points": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "spaces after commas": CLEAN.replace(",", ", "),
    "aligned": "   x      y\n 0.5  -1.25\n   2  0.001\n  -3    4.5\n",
    "quoted decimal commas": 'x,y\n"0,5","-1,25"\n2,"0,001"\n-3,"4,5"\n',
    "title": "Starts for run 3,\n,\n" + CLEAN,
    "title without header": "Starts, 3 of them\n" + CLEAN.removeprefix("x,y\n"),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "savetxt": "# x y\n5.0e-01 -1.25e+00\n2.0e+00 1.0e-03\n-3.0e+00 4.5e+00\n",
    "Fortran": " 0.5D0 -0.125D+01\n 2.0D0 1.0D-3\n -3.0D0 4.5D0\n",
    "typeset minus": CLEAN.replace("-", "−"),
    "brackets": "[[0.5, -1.25],\n [2, 0.001],\n [-3, 4.5]]\n",
    "pandas": ",x,y\n0,0.5,-1.25\n1,2,0.001\n2,-3,4.5\n",
    "pandas, unnamed": ",0,1\n0,0.5,-1.25\n1,2,0.001\n2,-3,4.5\n",
    "labels": "label,x,y\nfirst,0.5,-1.25\n2,2,0.001\nthird,-3,4.5\n",
    "tuples": "(0.5, -1.25)\n(2, 0.001)\n(-3, 4.5)\n",
    "units": "Energy,Zero Modes,x,y\n[eV],-,nm,nm\n9,0,0.5,-1.25\n9,0,2,0.001\n9,0,-3,4.5\n",
    "totals": "id,x,y\n0,0.5,-1.25\n1,2,0.001\n2,-3,4.5\nTotal,-0.5,3.251\n",
    "comments": "% made by hand\n0.5 -1.25\n# 7 8\n2 0.001\n-3 4.5\n",
}


def read(text, system=None, **options):
    return read_points_bytes(text.encode(), "starts.csv", system, **options).tolist()


@pytest.mark.parametrize("system", [None, PLANE], ids=["alone", "with system"])
@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_points(name, system):
    assert read(SPELLINGS[name], system) == POINTS


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding, tmp_path):
    (tmp_path / "STARTS.CSV").write_bytes(("Départs\n" + CLEAN).encode(encoding))
    assert read_points(tmp_path / "STARTS.CSV").tolist() == POINTS


def test_columns_are_taken_by_name():
    assert read("weight,Y,X\n9,2,1\n9,4,3\n", PLANE) == [[1, 2], [3, 4]]


def test_a_column_or_grid_is_one_state():
    assert read("1\n2\n", PLANE) == [[1, 2]]
    assert read("1 2\n3 4\n", System.from_gradient(lambda x: x, shape=(2, 2))) == [[1, 2, 3, 4]]


def test_one_unknown_settles_what_a_comma_is():
    assert read("0,5\n-1,25\n2\n", LINE) == [[0.5], [-1.25], [2]]
    assert read("0.5,1.5,2.5\n", LINE) == [[0.5], [1.5], [2.5]]
    assert read("0,5\n-1,25\n", PLANE) == [[0, 5], [-1, 25]]


def test_thousands_are_told_from_decimals_or_named_as_ambiguous():
    assert read("1.234,5;2\n1.000;0,5\n") == [[1234.5, 2], [1000, 0.5]]
    assert read('"1,234.5",2\n') == [[1234.5, 2]]
    with pytest.raises(ValueError, match=r"Line 2: '1,250' is ambiguous.*decimal="):
        read("x;y\n1,250;3\n")
    assert read("x;y\n1,250;3\n", decimal=",") == [[1.25, 3]]
    assert read("x;y\n1,250;3\n", decimal=".") == [[1250, 3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no numbers"),
        ("x,y\n", "no numbers"),
        ("1,2\n3,oops\n5,6\n", "Line 2: 'oops'"),
        ("1,oops\n3,4\n5,6\n", "Line 1: 'oops'"),
        ("oops,2\n3,4\n5,6\n", "Line 1: 'oops'"),
        ("a,b,name\nn/a,2,p\n3,4,q\n5,6,r\n", "Line 2: 'n/a'"),
        ("1,2\n3\n5,6\n", "Line 2: a number is missing"),
        ("1,2\n3,4,9\n5,6\n", "Line 2: it has 3 cells"),
        ("1,2\nnan,4\n", "Line 2: 'nan' is not a finite"),
        ("1,2\n#N/A,4\n5,6\n", "Line 2: '#N/A'"),
        ("1,2\n1e999,4\n", "Line 2"),
        ("1,2,3\n4,5,6\n", "3 numbers, but the system has 2 unknowns. It needs one point a row"),
        ("x,y\n(0.5),2\n3,4\n", r"Line 2: '\(0.5\)'"),
        ("x\n1\n2\n", "1 of the 2 columns"),
        ("x\ty\n1\t\n2\t\n", "1 of the 2 columns"),
        ("PK\x03\x04", "as CSV"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(ValueError, match=f"Cannot read starts.csv.*{cause}"):
        read(text, PLANE)


@pytest.mark.parametrize("system", [None, LINE], ids=["alone", "with system"])
@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "(0.5)", "0.5-"])
def test_a_spoilt_first_number_is_not_taken_for_a_heading(cell, system):
    with pytest.raises(ValueError, match=r"Line 2: .* is not a finite number"):
        read(f"x\n{cell}\n1.5\n2\n", system)


def test_npy_files_hold_numbers_and_never_objects():
    def npy(array):
        buffer = io.BytesIO()
        np.save(buffer, array)
        return buffer.getvalue()

    assert read_points_bytes(npy(np.array(POINTS)), "A.NPY").tolist() == POINTS
    assert read_points_bytes(npy(np.arange(2)), "a.npy").tolist() == [[0, 1]]
    for data in (npy(np.array([{}, 1], dtype=object)), npy(np.array(POINTS))[:-3]):
        with pytest.raises(ValueError, match=r"not a \.npy file of numbers"):
            read_points_bytes(data, "a.npy")


@quick
@given(
    arrays(float, st.tuples(st.integers(1, 5), st.integers(2, 4)), elements=st.floats(-1e20, 1e20)),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", ".")]),
    st.sampled_from(["", "My starts\n\n"]),
)
def test_any_table_reads_back_exactly(points, style, title):
    separator, decimal = style
    rows = (separator.join(f"{v:.17e}".replace(".", decimal) for v in row) for row in points)
    assert read(title + "\n".join(rows)) == points.tolist()


@quick
@given(
    st.text(alphabet='0123456789.,;\t \n\r-e"#xy[]', max_size=40), st.sampled_from([None, PLANE])
)
def test_any_text_gives_points_or_a_value_error(text, system):
    try:
        points = np.array(read(text, system))
    except ValueError as error:
        assert str(error).startswith("Cannot read starts.csv. ")
    else:
        assert points.ndim == 2 and np.isfinite(points).all()
