"""The real datasets: which files make each one, and which reader cleans them."""

from dataclasses import dataclass
from pathlib import Path

from evofolio.data.sources import read_rows


@dataclass(frozen=True)
class Dataset:
    """`files` are paths in data/sources.csv; a `universe` in data/universes lists more."""

    name: str
    reader: str
    source: str
    periods: int  # after cleaning; known here so that a config is checked before any download
    assets: int
    files: tuple[str, ...] = ()
    universe: str | None = None
    span: tuple[str, str] = ("", "")
    optional: bool = False  # the data/sources.csv of an older project may lack its files

    @property
    def reader_module(self) -> str:
        """The dotted name of the module that cleans it."""
        return f"evofolio.data.readers.{self.reader}"

    def universe_file(self, data_folder: Path) -> Path:
        """The file that lists its tickers."""
        return data_folder / "universes" / f"{self.universe}.csv"

    def members(self, data_folder: Path) -> list[dict[str, str]]:
        """The rows of its list of tickers, if it has one."""
        if self.universe is None:
            return []
        return read_rows(self.universe_file(data_folder), ["ticker", "file"])

    def raw_files(self, data_folder: Path) -> list[str]:
        """Every file that it is made from, relative to the raw folder."""
        return [*self.files, *(row["file"] for row in self.members(data_folder) if row["file"])]


def _bruni(name: str, file: str, periods: int, assets: int) -> Dataset:
    source = "Bruni, Cesarone, Scozzari and Tardella (2016), doi 10.1016/j.dib.2016.06.031"
    return Dataset(name, "bruni", source, periods, assets, (f"bruni2016/{file}.mat",))


def _orlib(name: str, number: int, assets: int) -> Dataset:
    source = "OR-Library (Beasley), from Chang, Meade, Beasley and Sharaiha (2000)"
    return Dataset(name, "orlib", source, 0, assets, (f"orlib/port{number}.txt",))


def _indtrack(number: int, assets: int) -> Dataset:
    source = "OR-Library (Beasley), the index tracking problems"
    name = f"indtrack{number}"
    return Dataset(name, "indtrack", source, 290, assets, (f"orlib/{name}.txt",), optional=True)


def _cesarone(name: str, file: str, assets: int) -> Dataset:
    source = "Cesarone, Scozzari and Tardella, as shipped in the R package FRAPO"
    return Dataset(name, "cesarone", source, 212, assets, (f"cesarone2008/{file}.rda",))


def _indonesia(name: str, universe: str, assets: int) -> Dataset:
    source = (
        "Indonesia Stock Exchange, via wildangunawan/Dataset-Saham-IDX; "
        "dividends via dimasirginsyh/indonesia-stock-dividends"
    )
    dividends, span = ("indonesia/idx_dividends.json",), ("2022-01-05", "2024-01-05")
    return Dataset(name, "indonesia", source, 486, assets, dividends, universe, span)


def _tehran(
    name: str, span: tuple[str, str], periods: int, assets: int, universe: str = ""
) -> Dataset:
    source = "Tehran Stock Exchange, via erfantbtb/algotrade-boorsdashboard"
    return Dataset(name, "tehran", source, periods, assets, universe=universe or name, span=span)


DATASETS = {
    dataset.name: dataset
    for dataset in [
        _bruni("dowjones", "DowJones", 1363, 28),
        _bruni("ff49", "FF49Industries", 2325, 49),
        _bruni("nasdaq100", "NASDAQ100", 596, 82),
        _orlib("hangseng", 1, 31),
        _orlib("dax", 2, 85),
        _orlib("ftse", 3, 89),
        _orlib("sp100", 4, 98),
        _orlib("nikkei", 5, 225),
        *(_indtrack(place, size) for place, size in enumerate((31, 85, 89, 98, 225, 457), 1)),
        _cesarone("sp500", "SP500", 476),
        _cesarone("nasdaq", "NASDAQ", 2196),
        _indonesia("real-jii", "jii", 26),
        _indonesia("real-idx", "idx80", 74),
        _tehran("tehran-top50", ("2017-09-10", "2021-09-22"), 970, 50),
        _tehran("tehran-later", ("2020-09-08", "2023-09-26"), 730, 50, universe="tehran-top50"),
        _tehran("tehran-44", ("2013-03-21", "2018-03-18"), 1209, 44),
    ]
}
