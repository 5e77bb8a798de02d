"""The words of headers, as exports spell them. All are compared in their `plain` form."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise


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
    "security instrument stock fund secid id name company wkn symbole titre 股票代码 代码 コード"
)
PERMANENT_ID = _words("permno lpermno figi")  # never changed, and never given to another asset
SECURITY_ID = PERMANENT_ID + _words("isin cusip sedol wkn gvkey secid")
UNTITLED = re.compile(r"Unnamed: \d+(_level_\d+)?|__index_level_\d+__")  # by pandas

# Each asset's own fields. Within a kind, the earlier word is preferred.
ADJUSTED = _words("adjclose adjusted adj totalreturnindex")
_ADJUSTMENT = re.compile(
    unicodedata.normalize(
        "NFKD",
        "(split|dividend)?(?<!un)(?<!non)(adj(usted|ustment)?|ajust(ad[oa]|e)|rettificat[oa]"
        "|bereinigt(er)?)|調整後|调整后|[前后]?(?<!不)复权|수정|скорр[а-я]*?(ая|ое)",
    )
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
# An asset may bear the other titles, as the factor Value and the ticker NAV do.
SURELY_CLOSE = VALUES.difference(RETURN, _words("adj last price prices nav settle value precio"))
FIELDS = VALUES.union(OTHER_FIELDS)

# The titles in files that have a row for each name.
NAME = TICKER + _words(
    "symbolisin symbolcusip titel wertpapier produkt product valeur activo group"
)
WEIGHT = _words(
    "weight weights holding holdings weighting portfolioweight currentweight allocation ofaccount "
    "ofacct percentofaccount ofportfolio percentofportfolio portfolio ofnetassets ofnav anteil "
    "gewicht gewichtung poids pondération peso weging вес доля 比率 权重 비중"
)
MARKET_VALUE = _words(
    "marketvalue mktval mktvalue currentvalue totalvalue positionvalue valuation "
    "value kurswert marktwert wert valorisation "
    "valeurdemarché valordemercado valor controvalore waarde marknadsvärde стоимость "
    "評価額 市值 평가금액"
)
SHARES = _words(
    "quantity qty shares numberofshares noofshares units position nominal "
    "stück stücke stückzahl stücknominale anzahl bestand menge quantité qté cantidad títulos "
    "quantità quantidade aantal antal количество 数量 保有数量 股数 持仓数量 수량"
)
SIDE = _words("side direction position longshort ls richtung sens")
PRICE = _words("price shareprice currentprice marketprice koers slotkoers") + CLOSE[:-1]
LOT = _words("lot lotsize")
FORECAST = _words("mean forecast expectedreturn expected prognose prévision")
LEAST = _words(
    "floor min least minimum lower low lb from untergrenze mindestens mindestgewicht mini "
    "plancher mínimo минимум мин 下限 最小"
)
MOST = _words(
    "cap max most maximum upper high ub ceiling obergrenze höchstens höchstgewicht maxi plafond "
    "máximo massimo максимум макс 上限 最大"
)
GROUP = _words(
    "group groups sector gicssector industry country region class sektor branche secteur settore "
    "land pays país"
)
TOTAL = _words(
    "total totals subtotal grandtotal sum summe zwischensumme gesamt gesamtwert depotwert totale "
    "totaal netassets netassetvalue netliquidationvalue accountvalue portfoliovalue итого 合計 合计"
)
CASH = _words(
    "cash moneymarket sweep pending loan margin debit liquidity barmittel bargeld kasse guthaben "
    "kontostand verrechnungskonto liquidität kredit liquidités espèces efectivo liquidità "
    "contanti caixa деньги 現金 现金 현금"
)
CURRENCIES = (
    "USD|EUR|GBP|GBX|GBp|CHF|JPY|CNY|RMB|HKD|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|KRW|SGD|BRL|"
    "MXN|ZAR|TRY|RUB|IDR|IRR|TWD|ILS"
)

MISSING = (
    *("na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "null", "none", "nil", "missing", "nd"),
    *("#n/a", "#na", "#n/a n/a", "#nv", "#n/d", "#value!", "#div/0!", "#ref!", "#num!", "#name?"),
    *("-", "--", "---", "–", "—", "−", ".", "..", "?", "k.a.", "n.d.", "\\n", "$-", "$ -"),
)


@lru_cache(maxsize=4096)
def field(title: str) -> str:
    """The `plain` title, with every spelling of an adjusted close as `adjclose`."""
    rest, marks = _ADJUSTMENT.subn("", plain(f"{title} ."))  # the dot keeps a last bracket's words
    return "adjclose" if marks and rest in CLOSE else plain(title)


@lru_cache(maxsize=4096)
def bare(title: str) -> str:
    """The `plain` title without its currency: `Value in EUR` is `value`."""
    return plain(re.sub(rf"(?i)(?<=\S)(\W+(in|en))?[\s_]+({CURRENCIES}|held)$", "", title))


def says(text: str, vocabulary: Collection[str]) -> bool:
    """Whether the text, one of its words or two in a row are in the vocabulary."""
    spelt = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.replace("≥", " min ").replace("≤", " max "))
    parts = list(map(plain, re.findall(r"[^\W_]+", spelt)))
    pairs = map("".join, pairwise(parts))
    return any(word in vocabulary for word in (plain(text), *parts, *pairs) if word)


def hundredths(title: str) -> int:
    """1 for a title in percent, 2 for one in basis points, and else 0."""
    if says(title, ("bp", "bps", "basispoints")):
        return 2
    return int("%" in title or says(title, ("percent", "pct", "percentage", "prozent")))


def split(title: str, field_first: bool, asked: str = "") -> tuple[str, str] | None:
    """The asset and the field of a title such as AAPL.Adjusted, or else of Close_AAPL."""
    title = title.removeprefix("('").removesuffix("')")
    cuts = list(re.finditer(r"', '|[ ._:|/-]+", title))
    for cut in reversed(cuts) if field_first else cuts:  # the longest field: "Adj Close"
        left, right = title[: cut.start()], title[cut.end() :]
        name, word = (right, left) if field_first else (left, right)
        if name and (field(word) in FIELDS or (asked and plain(word) == asked)):
            return name, word
    return None
