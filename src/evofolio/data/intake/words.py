"""The words of headers, as exports spell them. All are compared in their `plain` form."""

import re
import unicodedata
from functools import lru_cache


def _words(text: str) -> tuple[str, ...]:
    return tuple(map(plain, text.split()))


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case letters and digits alone: `Adj. Close*` and `<ADJ_CLOSE>` are `adjclose`."""
    bare = re.sub(r"(?<=\S)\s*[(\[].*[)\]]$|^\d+\. ", "", text)  # a unit, or a list's number
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare).casefold()))


SURELY_DATE = _words(
    "date dates datetime timestamp tradedate tradingdate pricedate observationdate asofdate caldt "
    "datadate dt datum fecha data tarih tanggal дата ημερομηνία תאריך تاريخ تاریخ 日付 日期 날짜"
)
DATE = SURELY_DATE + _words(
    "day time month week quarter year period yyyymm yyyymmdd dtyyyymmdd opentime index"
)
PARTS_OF_DATES = _words("year quarter month week day")
TICKER = _words(
    "ticker tickers symbol symbols tic ric permno isin cusip sedol code tscode stockcode asset "
    "security instrument stock fund secid id name company wkn symbole titre"
)

# Each asset's own fields. Within a kind, the earlier word is preferred.
ADJUSTED = _words(
    "adjclose adjustedclose closeadj closeadjusted adjusted adjclosingprice adjustedclosingprice "
    "adjcloseprice adjustedcloseprice adjprice adjustedprice adj totalreturnindex 調整後終値"
)
CLOSE = _words(
    "close closelast closeprice closingprice closing pxlast lastprice last price prices nav settle "
    "schlusskurs schluss zuletzt kurs clôture dernier cours cierre último precio chiusura prezzo "
    "fechamento slotkoers zamknięcie закрытие цена 終値 收盘 收盘价 종가 value"
)
RETURN = _words("return returns ret totalreturn dailyreturn monthlyreturn rendite rendement")
OTHER_FIELDS = _words(
    "open high low volume vol change chg changepercent pctchange dividends dividend stocksplits "
    "splits split capitalgains splitcoefficient dividendamount openint openinterest per time vwap "
    "turnover trades bid ask prevclose adjopen adjhigh adjlow adjvolume divcash splitfactor "
    "marketcap currency openprice highprice lowprice pxopen pxhigh pxlow pxvolume eröffnung erster "
    "hoch tief volumen umsatz stücke ouverture ouv haut bas plushaut plusbas variation apertura "
    "máximo mínimo var otwarcie najwyższy najniższy wolumen massimo minimo abertura máxima mínima "
    "始値 高値 安値 出来高 开盘 最高 最低 成交量 成交额 开盘价 最高价 最低价 시가 고가 저가 거래량"
)
VALUES = frozenset(ADJUSTED + CLOSE + RETURN)
FIELDS = VALUES.union(OTHER_FIELDS)

MISSING = (
    *("na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "null", "none", "nil", "missing", "nd"),
    *("#n/a", "#na", "#n/a n/a", "#nv", "#n/d", "#value!", "#div/0!", "#ref!", "#num!", "#name?"),
    *("-", "--", "---", "–", "—", "−", ".", "..", "?", "k.a.", "n.d.", "\\n", "$-", "$ -"),
)
