"""Soundings and aircraft data as text, laid out as their publishers' descriptions have them."""

import numpy as np
import pytest

from datasets.weather import e_ice, e_water
from mixphase import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

HPA = np.arange(980.0, 490.0, -40.0)
CELSIUS = np.round(-2.0 - 0.05 * (980.0 - HPA), 1)
RH = 96.0 - np.arange(HPA.size)
ROWS = list(zip(HPA, CELSIUS, RH, strict=True))


@pytest.fixture
def read(tmp_path, run):
    def read(lines, **options):
        path = tmp_path / "sounding.txt"
        path.write_text("\n".join([*lines, ""]))
        return run([path], **options)

    return read


def assert_sounding(result, lacking=()):
    """All is as in ROWS, except that the rows which are `lacking` have no result."""
    whole = ~np.isin(np.arange(HPA.size), lacking)
    np.testing.assert_array_equal(result.status == 1, ~whole)
    kelvin = CELSIUS + 273.15
    np.testing.assert_allclose(result.temperature[whole], kelvin[whole])
    np.testing.assert_allclose(result.pressure[whole], 100.0 * HPA[whole])
    over_ice = 0.01 * RH * e_water(kelvin) / e_ice(kelvin)
    np.testing.assert_allclose(1.0 + result.env_supersaturation[whole], over_ice[whole])
    assert result.updraft.max() == 0.0
    assert result.lwp > 0.0


def wyoming(align=">"):
    rows = [["PRES", "HGHT", "TEMP", "DWPT", "RELH", "DRCT", "SKNT"]]
    rows += [["hPa", "m", "C", "C", "%", "deg", "knot"]]
    rows += [[p, int(9 * (1e3 - p)), t, "", int(rh), 215, 10] for p, t, rh in ROWS]
    rows[4][2:5] = "", "", ""  # wind alone
    rows[5][3] = -9.5
    rows[-1][5:] = "", ""
    lines = ["".join(f"{cell!s:{align}7}" for cell in row) for row in rows]
    return ["-" * 49, *lines[:2], "-" * 49, *lines[2:]]


INDICES = [
    "    Station number: 1028",
    "   Lifted index: 8.5",
    "1000 hPa to 500 hPa thickness: 5190",
]
TITLE = "01028 ENBJ Bjornoya Observations at 12Z 13 Mar 2020"
ENDING = "Station information and sounding indices"


@pytest.mark.parametrize(
    "lines",
    [
        wyoming(),
        wyoming("<"),
        [line.rstrip() for line in wyoming()],
        [TITLE, "", *(line.replace(" ", "\xa0") for line in wyoming()), ENDING, "", *INDICES],
        [f"<H2>{TITLE}</H2>", "<PRE>", *wyoming(), f"</PRE><H3>{ENDING}</H3><PRE>", *INDICES],
    ],
    ids=["plain", "aligned left", "trimmed", "copied from the page", "the page itself"],
)
def test_blank_cells_in_a_table_of_fixed_width(read, lines):
    assert_sounding(read(lines), lacking=[2])


def test_a_title_above_a_header_that_holds_the_units(read):
    rows = [f"{p:8} {t:8} {rh:8}" for p, t, rh in ROWS]
    assert_sounding(read(["Launch at Nowhere 1200", "   p_hPa      T_C     RH_%", *rows]))


def test_a_short_row_that_is_not_aligned_is_refused(read):
    with pytest.raises(InputError, match="line 18 has 3 cells"):
        read([*wyoming(), "450.0 -30.0 80"])
    with pytest.raises(InputError, match="line 3 has 2 cells"):
        read(["tmp prs rhi", "260 800 0.9", "260 0.9"])


EOL_TITLE = [
    "Data Type:                         Test Sounding/Ascending",
    "Release Site Type/Site ID:         XXXX Nowhere, NO / 00000",
    "Release Location (lon,lat,alt):    015 00.00'E, 69 00.00'N, 15.000, 69.000, 80.0",
    "UTC Release Time (y,m,d,h,m,s):    2020, 03, 13, 11:00:00",
    "Ascension Number:                  241",
    "Balloon Lot Number/Weight:         261007 / 0.700",
    "Surface Observations:              P: 980.0, T: -2.0, RH: 96.0, WS: 6.2, WD: 154.0",
    "/",
    "Nominal Release Time (y,m,d,h,m,s):2020, 03, 13, 12:00:00",
]


def test_eol_composite_with_its_fills_and_quality_codes(read):
    rows = [[i, p, t, t - 1, rh, 3, 4, 217, 5, 1, 1, 2] for i, (p, t, rh) in enumerate(ROWS)]
    rows[1][1], rows[3][2], rows[4][5] = 9999.0, 999.0, 9999.0
    rows[6][4], rows[6][-1] = 100.0, 3.0
    header = [
        "  Time  Press   Temp  Dewpt     RH   Ucmp   Vcmp    dir   Wcmp     Qp     Qt    Qrh",
        "   sec     mb      C      C      %    m/s    m/s    deg    m/s   code   code   code",
        " ".join(["------"] * 12),
    ]
    result = read([*EOL_TITLE, *header, *(" ".join(f"{x:6.1f}" for x in row) for row in rows)])
    assert_sounding(result, lacking=[1, 3, 6])
    assert "shear of Ucmp and Vcmp" in result.account


def test_eol_sounding_format(read):
    header = [
        "  Time   -- UTC  --   Press    Temp   Dewpt    RH     Uwind   Vwind     dZ    GeoPoAlt",
        "   sec   hh mm   ss     mb      C       C       %      m/s     m/s     m/s       m",
        "-------- -- -- ----- ------- ------- ------- ------- ------- ------- ------- --------",
    ]
    rows = [f"1.00 3 3 0.00 {p} {t} -999.00 {rh} -2.60 3.10 -11.0 -999.00" for p, t, rh in ROWS]
    assert_sounding(read([*EOL_TITLE, *header, *rows]))


def icartt(first="23, 1001, V02_2016"):
    header = [first, "Doe, J.", "Institute", "Aircraft", "TEST", "1, 1", "2020, 3, 13, 2020, 4, 1"]
    header += ["1", "Time_Start, seconds, Time_Start, from 0 UTC", "5", "1, 0.1, 1, 1, 1"]
    header += ["-9999, -99999, -1, -9999, -9999", "Static_Pressure, mb", "Static_Air_Temp, Celsius"]
    header += ["RH_DLH, percent, Met_RelativeHumidityWater_InSitu_None, relative humidity"]
    header += ["Vertical_Speed, m/s", "Temperature, K, Total air temperature", "0", "4"]
    header += ["ULOD_FLAG: -7777", "LLOD_FLAG: -8888", "REVISION: R0", "Time_Start, p, T, RH, w, T"]
    rows = [[36000 + i, p, round(10 * t), rh, 7.5, 280] for i, (p, t, rh) in enumerate(ROWS)]
    rows[1][2], rows[3][3], rows[5][3] = -99999, -1.0, -7777
    return [*header, *(", ".join(map(str, row)) for row in rows)]


def test_icartt_with_scale_factors_fills_and_limits_of_detection(read):
    assert_sounding(read(icartt()), lacking=[1, 3, 5])


def flight(columns, comments=()):
    """An ICARTT file of columns, each under its line of the header."""
    count = len(columns)
    header = ["Doe, J.", "Institute", "Aircraft", "TEST", "1, 1", "2020, 3, 13, 2020, 4, 1", "1"]
    header += ["Time_Start, seconds", str(count), ",".join("1" * count), "-9999," * count]
    header += [*columns, "0", str(len(comments)), *comments]
    rows = zip(range(HPA.size), *columns.values(), strict=True)
    return [f"{len(header) + 1}, 1001", *header, *(", ".join(map(str, row)) for row in rows)]


@pytest.mark.parametrize(
    "labels",
    [
        ("StaticPrs, mb", "AmbTemp, C", "RH_amb, %"),
        ("press_ambient, hPa", "temp_ambient, degC", "relative_humidity_water, %"),
        ("Static_Pressure_NAV, hPa", "Static_Air_Temp_NAV, C", "RHw_DLH, %"),
        ("PSXC, hPa, Corrected Static Pressure", "ATX, deg_C, Ambient Temperature, Ref", "RH, %"),
        (
            "A, hPa, Met_StaticPressure_InSitu_None",
            "B, C, Met_StaticAirTemperature_InSitu_None",
            "C, %, Met_RelativeHumidityWater_InSitu_None",
        ),
    ],
)
def test_the_names_that_aircraft_teams_use(read, labels):
    others = ["Total_Air_Temp, C", "Cabin_Pressure, mb", "RHi_cell, %", "H2O2, ppbv", "T_Pump, C"]
    columns = dict(zip(labels, (HPA, CELSIUS, RH), strict=True)) | dict.fromkeys(others, RH / 2)
    assert_sounding(read(flight(columns)))


def test_vapour_as_a_volume_mixing_ratio(read):
    vapour = 0.01 * RH * e_water(CELSIUS + 273.15)
    columns = {"P, hPa": HPA, "T, C": CELSIUS, "H2O_DLH, ppmv": 1e6 * vapour / (100 * HPA - vapour)}
    expected = vapour / e_ice(CELSIUS + 273.15)
    np.testing.assert_allclose(1.0 + read(flight(columns)).env_supersaturation, expected, 1e-4)


def test_limits_of_detection_for_each_variable(read):
    humidity = np.select([HPA == 900.0, HPA == 860.0], [-8.0, -77.0], RH)
    comments = ["ULOD_FLAG: N/A, N/A, -77", "LLOD_FLAG: -888, N/A, -8"]
    lines = flight({"P, hPa": HPA, "T, C": CELSIUS, "RH, %": humidity}, comments)
    assert -8.0 in CELSIUS
    result = read(lines)
    assert_sounding(result, lacking=[2, 3])
    np.testing.assert_allclose(result.temperature, CELSIUS + 273.15)


def test_a_table_that_lost_its_header_is_refused_at_its_first_row(read):
    rows = [" ".join([f"{p} {t} {rh}"] * 7) for p, t, rh in ROWS]
    with pytest.raises(InputError, match=r"header above rows of numbers \(the first is line 11"):
        read([*EOL_TITLE, "some other text", *rows])


@pytest.mark.parametrize("preamble", [[], ["DOE J.   SONDE   NOWHERE   13-MAR-2020 11:00:00"]])
def test_nasa_ames_with_records_that_span_lines(read, preamble):
    header = ["19 1001", "Doe, J.", "Institute", "Sonde", "TEST", "1 1", "2020 3 13  2020 4 1", "0"]
    header += ["Pressure at observation (hPa)", "3", "0.1 1", "1", "999 99.9 99  {fills}"]
    header += [
        "Temperature (C)",
        "Relative humidity (%)",
        "Ascent rate (m/s)",
        "0",
        "1",
        "A remark",
    ]
    rows = [f"{p} {10 * t:.0f}\n {rh if p != 900 else 99.9} 5" for p, t, rh in ROWS]
    assert_sounding(read([*preamble, *header, *rows]), lacking=[2])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (icartt("23, 2110"), "NASA Ames or ICARTT file with the layout .* 2110"),
        (["A line of the archive", "102 2160", "Doe, J."], "NASA Ames .* 2160"),
        (icartt()[:14], "ICARTT .*header"),
        (icartt()[:23], "no rows"),
        ([*icartt(), "36100, 400"], "middle of a row"),
        ([*icartt()[:24], "36100, 400", *icartt()[25:]], "line 26 has more"),
    ],
)
def test_other_layouts_and_damaged_files_are_refused_by_name(read, lines, words):
    with pytest.raises(InputError, match=words):
        read(lines)
