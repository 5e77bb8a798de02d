"""Files of names and values, as people save them."""

import math

import openpyxl
import pandas as pd
import pytest

from evofolio.data.intake.findings import Log
from evofolio.data.intake.mappings import read_groupings, read_ranges, read_values
from evofolio.errors import DataError

NAMES = {"KO", "NA", "0700", "Nestlé"}
WEIGHTS = {"KO": 0.125, "NA": 0.3, "0700": -0.05}


def read(tmp_path, content, kind="number", names=NAMES):
    path = tmp_path / "file.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if kind == "label":
        return next(iter(read_groupings(path, names, Log()).values()))
    if kind == "range":
        return read_ranges(path, names, Log())
    return read_values(path, "mean" if kind == "number" else kind, names, Log())


@pytest.mark.parametrize(
    "content",
    [
        "KO,0.125\nNA,0.3\n0700,-0.05",
        "asset,weight\r\n\r\n KO , 0.125\r\nNA,0.3\r\n0700,-0.05\r\n,\r\n".encode("utf-16"),
        "Depot\nStand: Juni\n\nTitel;Anteil\nKO;0,125\nNA;0,3\n0700;-0,05\nSumme;0,375\n",
        "\ufeffTicker\tWeight\nKO\t12.5%\nNA\t30 %\n0700\t(5%)\n",
        "Ticker,Weight (%)\nKO,12.5\nNA,30\n0700,-5\n",
        ",0\nKO,0.125\nNA,0.3\n0700,-0.05\n",
        ",company,ticker,share\n0,Coke,KO,0.125\n1,Bank,NA,0.3\n2,Tencent,0700,-0.05\n",
        "asset,risk_share,Expected return\nKO,0.5,0.125\nNA,0.4,0.3\n0700,0.1,-0.05\n",
        "KO,NA,0700\n0.125,0.3,-0.05\n",
        '"x"\n"KO",0.125\n"NA",0.3\n"0700",-0.05\n',
        "Ticker,Forecast (bp)\nKO,1250\nNA,3000\n0700,-500\n",
        "Ticker,in %\nKO,12.5%\nNA,30\n0700,-5\n",
        "Fund,Alpha\nUnits,12\n\nName,Code,x\nCoke,KO,.125\nBank,NA,.3\nTen,0700,-.05\nNo advice\n",
    ],
)
def test_forms_of_the_same_weights(tmp_path, content):
    assert read(tmp_path, content) == WEIGHTS


def test_a_workbook(tmp_path):
    pd.Series(WEIGHTS, name="weight").to_excel(tmp_path / "file.xlsx")
    assert read_values(tmp_path / "file.xlsx", "mean", NAMES, Log()) == WEIGHTS


def test_a_misspelt_first_name_is_not_taken_for_a_header(tmp_path):
    assert read(tmp_path, "KOO,Food\nNA,Banks\n", "label") == {"KOO": "Food", "NA": "Banks"}
    assert read(tmp_path, "KOO,0.5\nNA,0.5\n") == {"KOO": 0.5, "NA": 0.5}
    assert read(tmp_path, "Aktie;Sector\nNestlé;Food\n".encode("cp1252"), "label") == {
        "Nestlé": "Food"
    }


@pytest.mark.parametrize(
    ("content", "limits"),
    [
        ("Oil,0.1,0.3\nTech,,0.4\n", {"Oil": (0.1, 0.3), "Tech": (-math.inf, 0.4)}),
        ("sector,max,min\nOil,30%,10%\n", {"Oil": (0.1, 0.3)}),
        ("sector,Min. weight (%),now\nOil,10,0.2\n", {"Oil": (0.1, math.inf)}),
        ("Branche;Obergrenze;Untergrenze\nOil;0,3;0,1\n", {"Oil": (0.1, 0.3)}),
        ("sector,upper limit,lower limit\nOil,0.3,0.1\n", {"Oil": (0.1, 0.3)}),
        ("sector,MinWeight\nOil,0.1\n", {"Oil": (0.1, math.inf)}),
        ("Oil,0.3\n", {"Oil": (-math.inf, 0.3)}),
        ("group,least,most\nOil,0.1,\n", {"Oil": (0.1, math.inf)}),
    ],
)
def test_limits_of_groups(tmp_path, content, limits):
    assert read(tmp_path, content, "range", {"Oil", "Tech"}) == limits


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("KO,0.1\nNA,0.2\nKO,0.3\n", "row 3: 'KO' is listed twice"),
        ("KO,0.1\nNA,some\n", "row 2: 'some' is no number"),
        ("KO,0.1\nNA,\n", "row 2: 'NA' has no value"),
        ("asset,mean\nKO,0,1\nNA,0.2\n", "more cells than the header"),
        ("KO,0.1,200\nNA,0.2,300\n", "2 columns of values"),
        ("KO,0.1\nNA 0.2\n0700,0.1\n", "row 2: 'NA 0.2' is one cell"),
        ("KO,0.1\nNA,#REF!\n", "row 2: '#REF!' is no number"),
        ("KO\nNA\n", "0 columns of values"),
        ("", "is empty"),
        ("asset,mean\n,0.1\n,0.2\n", "no name with a value"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, content, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, content)


def test_a_limit_that_may_be_the_least_or_the_most_is_refused(tmp_path):
    with pytest.raises(DataError, match="title least or most"):
        read(tmp_path, "Oil,0.1,\nTech,0.2,\n", "range", {"Oil", "Tech"})


def test_groups_below_a_report_s_heading(tmp_path):
    content = "Run on 2024-06-30\nPage 1 of 1\n\nKO,Soft\xa0drinks\nNA,Large banks\n"
    assert read(tmp_path, content, "label") == {"KO": "Soft drinks", "NA": "Large banks"}


def test_a_bound_obeys_its_title(tmp_path):
    both = "asset,max weight,min weight\nKO,0.3,0.1\nNA,0.2,\n"
    assert read(tmp_path, both, "floor") == {"KO": 0.1}
    assert read(tmp_path, both, "cap") == {"KO": 0.3, "NA": 0.2}
    with pytest.raises(DataError, match="'Minimum weight' is no cap"):
        read(tmp_path, "asset,Minimum weight\nKO,0.1\n", "cap")


@pytest.mark.parametrize(
    ("stored", "form"), [(0.005, "0.0%"), (0.005, "0.00%"), (0.5, '0.0"%"'), (0.5, "0.0")]
)
def test_a_cell_under_a_percent_sign_is_what_excel_shows(tmp_path, stored, form):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the next sheet"])
    for row in ["Ticker", "Cap in %"], ["KO", stored]:
        (book["caps"] if "caps" in book else book.create_sheet("caps")).append(row)
    book["caps"]["B2"].number_format = form
    book.save(tmp_path / "caps.xlsx")
    assert read_values(tmp_path / "caps.xlsx", "cap", NAMES, Log()) == {"KO": 0.005}
