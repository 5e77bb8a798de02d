"""The runs of each reading of the paper, and the words for them."""

import pandas as pd

from evofolio.studies.ghadimi2022.settings import (
    APPENDIX_GA,
    DISCARDED,
    LONG,
    RISK_FREE,
    SMALL_GA,
    GhadimiSettings,
)


def by_reading(searches: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The runs of `de` and `ga` under each reading, the paper as written first.

    A reading that changes the GA alone shares its runs of DE.
    """
    readings = {}
    for reading, runs in searches.groupby("reading"):
        readings[reading] = runs[runs["method"].isin(["de", "ga"])]
        if (runs["method"] == APPENDIX_GA).any():
            small = runs[runs["method"].isin(["de", APPENDIX_GA])]
            readings[joined(reading, SMALL_GA)] = small.replace({"method": {APPENDIX_GA: "ga"}})
    return readings


def joined(*departures: str) -> str:
    """The name of the reading that has all of these."""
    return "+".join(filter(None, departures))


def phrase(reading: str, settings: GhadimiSettings) -> str:
    """Such as "with periods of 30 days"."""
    phrases = {
        "": "as written",
        LONG: f"with periods of {settings.hold} days",
        DISCARDED: "if repaired weights are not written back",
        RISK_FREE: f"at a risk-free rate of {100 * settings.other_risk_free:g}%",
        SMALL_GA: f"with a GA population of {settings.appendix_population}",
    }
    return " and ".join(phrases[key] for key in reading.split("+"))


def samples(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that depart from the text at most in the length of a period.

    Adds `sample`, which names the market and that length, with the paper as written first.
    """
    rows = rows[rows["reading"].isin(["", LONG]) & (rows["method"] != APPENDIX_GA)]
    rows = rows.sort_values(["reading", "dataset"], kind="stable")
    if rows["hold"].nunique() == 1:
        return rows.assign(sample=rows["dataset"])
    remark = rows["reading"].map({"": " days (as written)", LONG: " days"})
    return rows.assign(sample=rows["dataset"] + ", " + rows["hold"].astype(str) + remark)


def numbered(rows: pd.DataFrame, settings: GhadimiSettings) -> pd.DataFrame:
    """Adds each period's `number`: months count forward in time, and periods of `hold` back."""
    forward = settings.periods + 1 - rows["period"]
    return rows.assign(number=rows["period"].where(rows["hold"] == settings.hold, forward))
