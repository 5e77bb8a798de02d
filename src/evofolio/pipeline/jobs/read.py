from typing import Any

from evofolio.data.storage import save_market
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.market_file import MarketFile
from evofolio.pipeline.user_market import read_user_market


def run(folder: str, market: dict[str, Any], content: str) -> None:
    """`content` is the file's hash. It is here for Snakemake, which reruns on a new argument."""
    found, origin = read_user_market(MarketFile.parse(market))
    save_market(Layout(folder).market(found.name), found, origin)
    print(found, *(change.reason for change in origin.changes), sep="\n")
