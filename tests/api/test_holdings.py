"""Brokers' exports of one invented account: 100 KORA at 50, 40 MERX at 75, and 2,000 in cash."""

import numpy as np
import pandas as pd
import pytest

from evofolio import DataError, SettingError, backtest, optimize

WEIGHTS = {"KORA": 0.5, "MERX": 0.3, "OPAL": 0.0}
EXPORTS = {
    "accounts, a sweep fund and a disclaimer": """\
Account,Symbol,Description,Quantity,Last Price,Current Value,Percent Of Account,Cost Basis,Type
X1,SWEPX**,HELD IN MONEY MARKET,,,"$1,500.00",33.33%,,Cash,
X1,KORA,KORA TOTAL RETURN,60,$50.00,"$3,000.00",66.67%,$2400.00,Cash,
X2,KORA,KORA TOTAL RETURN,40,$50.00,"$2,000.00",36.36%,$2100.00,Margin,
X2,MERX,MERX INC,40,$75.00,"$3,000.00",54.55%,$900.00,Cash,
X2,Pending Activity,,,,$500.00,,,,

"This list is for information only, and is no offer, nor advice."
"Downloaded on 03/14/2024"
""",
    "a header and a total for each account": """\
"Positions as of 04:00 PM, 03/14/2024"

"Roth ...123"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","% of Acct"
"KORA","KORA","100","$50.00","$5,000.00","71.43%"
"Cash & Cash Investments","--","--","--","$2,000.00","28.57%"
"Account Total","--","--","--","$7,000.00","--"

"Joint ...456"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","% of Acct"
"MERX","MERX","40","$75.00","$3,000.00","100%"
"Account Total","--","--","--","$3,000.00","--"
""",
    "German, with subtotals": """\
Depotübersicht vom 14.03.2024
Stück;Bezeichnung;Symbol;Kurs;Kurswert
100;Kora AG;KORA;50,00;5.000,00
40;Merx SE;MERX;75,00;3.000,00
;Aktien;;;8.000,00
;Verrechnungskonto;;;2.000,00
;Gesamt;;;10.000,00
""",
    "sections of a statement": """\
Statement,Header,Field Name,Field Value
Statement,Data,Period,March 2024
Trades,Header,Symbol,Date/Time,Quantity,T. Price,Proceeds
Trades,Data,OPAL,2024-03-01,-5,20,100
Trades,Data,KORA,2024-03-02,10,49,-490
Trades,Data,KORA,2024-03-04,10,48,-480
Open Positions,Header,Category,Currency,Symbol,Quantity,Close Price,Value
Open Positions,Data,Stocks,USD,KORA,100,50,5000
Open Positions,Data,Stocks,USD,MERX,40,75,3000
Open Positions,Data,Forex,USD,USD,2000,1,2000
Open Positions,Total,,USD,,,,10000
""",
    "shares alone": "Ticker;Anzahl\nKORA;100\nMERX;40\nCash;2.000\n",
    "values, total first": "ID\tValue in USD\nSum\t10,000\nKORA\t5,000\nMERX\t3000\nUSD\t2000",
    "every column summed": "Symbol,Qty,Price,Value\nKORA,100,50,5000\nMERX,40,75,3000\n"
    "Cash,,,2000\nTotal,140,125,10000",
    "two lots, of which one has no value": "Symbol,Qty,Value\nKORA,60,3000\nKORA,40,\n"
    "MERX,40,3000\nCash,,2000\n",
    "cash that the weights imply": "Ticker,Shares,Weight (%)\nKORA,100,50\nMERX,40,30\n",
}


@pytest.fixture(scope="module")
def prices(returns):
    growth = (1 + returns.iloc[:, :3]).cumprod().set_axis(list(WEIGHTS), axis=1)
    return growth / growth.iloc[-1] * [50, 75, 20]


@pytest.fixture
def holding(prices, tmp_path):
    def read(content, **options):
        (tmp_path / "export.csv").write_text(content)
        return optimize(prices, holdings=tmp_path / "export.csv", **options)

    return read


@pytest.mark.parametrize("form", EXPORTS)
def test_an_export_gives_the_weights_the_capital_and_the_shares(holding, form):
    found = holding(EXPORTS[form], cap={"KORA": 0, "MERX": 0})
    assert found.holdings.to_dict() == pytest.approx(WEIGHTS)
    assert found.orders().table["shares"].to_dict() == {"KORA": -100, "MERX": -40, "OPAL": 500}
    assert any(note.startswith("holdings: Read '") for note in found.notes)


@pytest.mark.parametrize(
    "content",
    [
        "asset,value\nKORA,0.5\nMERX,0.3\n",
        "asset,Weight %\nKORA,0.5\nMERX,0.3\nCash,0.2\n",
        "asset,weight\nKORA,50\nMERX,30\nCash,20\nTotal,100\n",
        "account,asset,weight\nA,KORA,0.2\nB,KORA,0.3\nB,MERX,0.3\n",
        "asset,weight,value\nKORA,0.5,12\nMERX,0.3,17\n",
    ],
)
def test_forms_of_weights(holding, content):
    assert holding(content).holdings.to_dict() == pytest.approx(WEIGHTS)


def test_options_name_the_column_and_its_unit(holding, prices):
    content = "Papier,Zahl,Einstand\nKORA,100,4100\nMERX,40,3300\nCash,2000,\n"
    with pytest.raises(DataError, match=r"'Zahl', 'Einstand'. Name that .* holdings_column"):
        holding(content)
    found = holding(content, holdings_column="Zahl", holdings_unit="shares")
    assert found.holdings.to_dict() == pytest.approx(WEIGHTS)
    for given in (
        {"KORA": 100, "MERX": 40, "Cash": 2000},
        pd.Series([100, 40, 2000], ["KORA", "MERX", "cash"]),
    ):
        assert optimize(prices, holdings=given, holdings_unit="shares").holdings.equals(
            found.holdings
        )
    with pytest.raises(SettingError, match="shares of 'KORA' have no price"):
        optimize(prices.pct_change(), holdings={"KORA": 1}, holdings_unit="shares")


@pytest.mark.parametrize(
    ("form", "old", "new", "message"),
    [
        (2, "40;Merx SE;MERX;75,00;3.000,00\n", "", "'Aktien' has 8,000, and the rows .* 5,000"),
        (0, "X2,MERX,MERX INC", "X2,MERZ,MERX INC", "no asset 'MERZ'. Did you mean 'MERX'"),
        (2, "Merx SE;MERX", "Total Bond Fund;", "no asset 'Total Bond Fund'"),
        (4, "MERX;40", "MERX;", "'MERX' has no value"),
    ],
)
def test_an_export_that_does_not_add_up_is_refused(holding, form, old, new, message):
    with pytest.raises((DataError, SettingError), match=message):
        holding(list(EXPORTS.values())[form].replace(old, new))


def test_a_price_in_another_unit_than_the_account_s_is_not_used(holding):
    found = holding("Symbol,Shares,Market Value\nKORA,1000,500\nMERX,10,750\n", cap={"KORA": 0})
    assert found.orders().table.loc["KORA", ["shares", "value"]].tolist() == [-1000, -500]
    assert any("is worth 0.5 here, and 50" in note for note in found.notes)


def test_a_loan_is_repaid_by_the_orders_and_owed_until_a_backtest_trades(holding, prices):
    found = holding("Symbol,Market Value\nKORA,9000\nMERX,3000\nMargin loan,(2000)\n", cost=0.01)
    assert found.holdings.tolist() == pytest.approx([0.9, 0.3, 0])
    table, cash = found.orders()
    assert (
        0 <= cash == pytest.approx(-2000 - table["value"].sum() - 0.01 * table["value"].abs().sum())
    )
    crash = prices.pct_change().dropna()
    crash.iloc[:60] -= 0.02
    levered = {"KORA": 1.2, "Cash": -0.2}
    run = backtest(crash, lookback=60, rebalance=60, holdings=levered, min_return=-0.01)
    wealth = 1.2 * np.prod(1 + crash["KORA"][60:120]) - 0.2
    assert np.prod(1 + run.returns["strategy"][:60]) == pytest.approx(wealth)


@pytest.mark.parametrize("row", ["KORA,Short,100,5000", "KORA,,100,-5000", "KORA,,-100,(5000)"])
def test_a_short_is_bought_back_however_it_is_marked(holding, row):
    found = holding(f"Symbol,Side,Qty,Value\n{row}\nMERX,Long,200,15000\n", cap={"KORA": 0})
    assert found.holdings.tolist() == pytest.approx([-0.5, 1.5, 0])
    assert found.orders().table.loc["KORA", "shares"] == 100


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Coin,Amount\nKORA,0.12\nMERX,0.6\n", "Read 'Amount' as weights"),
        ("Symbol,Currency,Value\nKORA,USD,500\nMERX,JPY,90000\n", "several currencies"),
        ("asset,weight\nKORA,0.5\nTotal,1\n", "'Total' has 1, and the rows"),
    ],
)
def test_a_doubtful_reading_gets_a_note(holding, content, note):
    assert note in " ".join(holding(content).notes)


def test_words_beside_a_holding_make_it_neither_short_nor_cash(holding):
    lots = "Symbol,Name,Term,Qty,Value\nKORA,Kora,Short,100,5000\nMERX,Merx,Long,40,3000\n"
    assert holding(f"{lots}MMF,Money market,,2000,2000").holdings.to_dict() == WEIGHTS
    with pytest.raises(SettingError, match="no asset 'LOANS'"):
        holding(f"{lots}LOANS,Senior Loan Fund,Long,100,2000")
