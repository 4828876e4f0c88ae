import tracemalloc
import warnings

import numpy as np
import pytest

from mixphase import InputError
from mixphase.offline.read import csv_text
from mixphase.offline.read.csv_header import split_header
from mixphase.offline.read.csv_reader import read_csv

CLEAN = "id,T [°C],p [hPa],r [µm]\n007,-10.5,1005.5,50\n008,-15.25,700,25.5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_csv(path)

    return read


SAME_TABLE = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "old Mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "DOS": CLEAN.replace("\n", "\r\n").encode("cp850") + b"\x1a",
    "one stray byte": b"Z\xfcrich\n" + CLEAN.encode(),
    "decimal commas": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "quoted decimal commas": "\n".join(
        ",".join(f'"{cell}"' for cell in line.split(";")) for line in GERMAN.splitlines()
    ),
    "grouped digits": GERMAN.replace("1005", "1.005"),
    "spaced digits": GERMAN.replace("1005", "1\u202f005"),
    "tabs": CLEAN.replace(",", "\t"),
    "padding": CLEAN.replace(",", " ,  "),
    "title": "Flight 3, leg 2\n\n" + CLEAN,
    "padded title": "Flight 3,,,\nlatitude,78.9,,\n,,,\n" + CLEAN,
    "title as wide as the table": "Flight, leg, north, bound\n" + CLEAN,
    "comments": "# made by hand\n# " + HEADER + ROWS[0] + "# later\n" + ROWS[1],
    "empty rows": HEADER + "\n,,,\n" + BODY + ",,,\n\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "joined files": HEADER + ROWS[0] + "\ufeff" + HEADER + ROWS[1],
    "row of units": "id,T,p,r\n-,°C,[hPa],µm\n" + BODY,
    "spaces": "id T   p r\n- °C hPa µm\n" + BODY.replace(",", "  "),
    "no last line end": CLEAN.rstrip(),
    "minus sign": CLEAN.replace("-", "−"),
    "Fortran exponent": CLEAN.replace("700", "7.0D+02"),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_way_to_save_a_table_reads_alike(read, form):
    with warnings.catch_warnings(action="error"):
        table = read(SAME_TABLE[form])
    assert {name: (v.attrs.get("units"), v.values.tolist()) for name, v in table.items()} == {
        "id": (None, [7, 8]),
        "T": ("°C", [-10.5, -15.25]),
        "p": ("hPa", [1005.5, 700]),
        "r": ("µm", [50, 25.5]),
    }
    assert table["column:id"].values.tolist() == ["007", "008"]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("T (K)", "T", "K"),
        ("T/K", "T", "K"),
        ("Temp (dry bulb) [degC]", "Temp (dry bulb)", "degC"),
        ("pressure in hPa", "pressure", "hPa"),
        ("PRESSURE_HPA", "PRESSURE", "HPA"),
        ("dew point temperature_C", "dew point temperature", "C"),
        ("mixing ratio_g/kg", "mixing ratio", "g/kg"),
        ("tke_m2_s2", "tke", "m2/s2"),
        ("updraft_ms", "updraft", "m/s"),
        ("ice_number_per_L", "ice_number", "/L"),
        ("ice_number_L", "ice_number", "/L"),
        ("ice_number_m-3", "ice_number", "m-3"),
        ("ice_number/m3", "ice_number", "/m3"),
        ("ice_radius_um", "ice_radius", "um"),
        ("ice_radius", "ice_radius", None),
        ("q_c", "q_c", None),
        ("n_g", "n_g", None),
    ],
)
def test_unit_in_header(header, name, unit):
    assert split_header(header) == (name, unit)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "-", "///"])
def test_marks_for_no_value(read, cell):
    np.testing.assert_array_equal(read(CLEAN.replace("700", cell))["p"], [1005.5, np.nan])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("T,p\n263,850\n258,about 700\n", "line 3: 'about 700'"),
        ("T;p\n263;85.000\n258;70.000\n", "may be 85 or 85000"),
        ('T,p\n263,"85,000"\n258,"70,000"\n', "may be 85000 or 85"),
        ("T;p\n263;850,5\n258;700.5\n", "line 3"),
        ("T,p,p\n263,850,851\n", "two columns"),
    ],
)
def test_a_doubtful_column_says_why_it_cannot_be_an_input(read, content, words):
    table = read(content)
    assert words in table["p"].attrs["unusable"]
    assert "unusable" not in table["T"].attrs


def test_other_columns_settle_a_thousands_separator_aloud(read):
    with pytest.warns(UserWarning, match="read as 85000"):
        assert read("T;p\n263,15;85.000\n")["p"].item() == 85000
    assert read("T;p\n263,15;850,125\n")["p"].item() == 850.125


@pytest.mark.parametrize("footer", ["Total,-25.75,1705.5,75.5", "Source: me", "Source: me,,,"])
def test_a_footer_is_left_out_aloud(read, footer):
    with pytest.warns(UserWarning, match="line 4"):
        assert read(CLEAN + footer + "\n").sizes["row"] == 2


def test_a_guessed_code_page_is_mentioned(read):
    with pytest.warns(UserWarning, match="cp1252"):
        table = read(CLEAN.replace("007", "Andøya").encode("cp1252"))
    assert table["id"].values[0] == "Andøya"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (HEADER, "not a table"),
        (BODY, "not a table"),
        ("Dear colleague,\nthe data will follow.\n", "not a table"),
        (CLEAN[:-10], "middle of line 3"),
        (CLEAN + "009,-3,5,700,20\n", "line 4 has 5 cells"),
        ('T,p,note\n263,850,ok\n258,700,"open\n253,600,lost\n', "line 3 opens a quote"),
        (b"PK\x03\x04rest", "workbook"),
        (bytes(range(256)), "not a text table"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_no_sound_table_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_size_limit(read, monkeypatch):
    monkeypatch.setattr(csv_text, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)


def test_wyoming_sounding(data):
    table = read_csv(data / "wyoming_sounding.csv")
    assert (table["pressure"].units, table["pressure"].values[0]) == ("hPa", 977.0)
    assert (table["temperature"].units, table["temperature"].values[-1]) == ("C", -27.7)
    assert np.isnan(table["wind speed"].values[-1])


@pytest.fixture
def short_blocks(monkeypatch):
    monkeypatch.setattr(csv_text, "BLOCK_ROWS", 7)
    monkeypatch.setattr(csv_text, "_HEADER_SEARCH", 5)


def test_a_long_table_is_lazy_and_its_late_cells_still_count(tmp_path, short_blocks):
    rows = [f"{n};1,250;{n}%;{n};{n:02d}" for n in range(40)] + ["40;2,5;40%;oops;40", "Total;;;;"]
    path = tmp_path / "long.csv"
    path.write_text("\n".join(["a;b;c;d;e", *rows, ""]))
    with pytest.warns(UserWarning, match="totals"):
        ds = read_csv(path)
    assert ds.a.data.npartitions > 4
    np.testing.assert_array_equal(ds.a, np.arange(41))
    np.testing.assert_array_equal(ds.b, [1.25] * 40 + [2.5])
    np.testing.assert_array_equal(ds.c, np.arange(41))
    assert "line 42: 'oops'" in ds.d.unusable
    assert list(ds["column:b"].values[-2:]) == ["1.250", "2.5"]
    assert [ds[f"column:{name}"].plain for name in "abcde"] == [True, True, False, False, False]


def test_a_long_table_takes_little_more_room_than_its_file(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_text, "BLOCK_ROWS", 1000)
    path = tmp_path / "long.csv"
    np.savetxt(
        path, np.random.default_rng(0).random((40_000, 6)), delimiter=",", header="a,b,c,d,e,f"
    )
    import dask.array  # noqa: F401  (which is no part of the table)

    tracemalloc.start()
    try:
        read_csv(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * path.stat().st_size
