"""A user's own market, and the record of how it was read."""

from dataclasses import replace

import numpy as np

from evofolio.data.intake.read import read_market
from evofolio.data.market import Market
from evofolio.data.storage import Change, Origin
from evofolio.errors import DataError, SettingError
from evofolio.files import sha256
from evofolio.pipeline.market_file import MarketFile

_STILL = 1e-12  # returns that differ by less differ by rounding alone


def read_user_market(section: MarketFile) -> tuple[Market, Origin]:
    """Without gaps, since most of the papers' experiments have no rule for them."""
    reading = read_market(section.path, **section.reader_options())
    if reading.periods_per_year is None:
        raise SettingError(
            f"market.periods_per_year: {section.file} does not show how long a period is. "
            "Give 252 for trading days, 52 for weeks or 12 for months."
        )
    market = replace(reading.market, name=section.dataset)
    hashes = {str(file): sha256(file) for file in section.files()}
    source = f"The {reading.input} in {section.file}"
    findings = reading.findings + reading.market_findings
    changes = [Change("*", found.what, dict.fromkeys(found.places)) for found in findings]
    moves = np.ptp(market.returns, axis=0) > _STILL
    if moves.sum() < 2:
        raise DataError(f"{section.file} has fewer than 2 assets that move. A portfolio needs 2.")
    if not moves.all():
        reason = "Dropped, since a return that never varies has no share of risk"
        changes.append(Change("*", reason, dict.fromkeys(market.select(~moves).assets)))
    return market.select(moves), Origin(source, "your own", hashes, changes)
