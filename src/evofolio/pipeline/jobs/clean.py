from evofolio.data.catalogue import DATASETS
from evofolio.data.clean import clean
from evofolio.data.storage import save_market
from evofolio.pipeline.jobs.fetch import fetch_missing
from evofolio.pipeline.layout import Layout


def run(folder: str, dataset: str) -> None:
    """Clean one dataset, and store it."""
    layout = Layout(folder)
    fetch_missing(DATASETS[dataset].raw_files(layout.data))  # one may have been deleted since
    market, origin = clean(DATASETS[dataset], layout.data, layout.raw)
    save_market(layout.market(dataset), market, origin)
    print(market)
