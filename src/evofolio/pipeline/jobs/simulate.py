from typing import Any

from evofolio.data.simulate import factor_market, noisy_twin
from evofolio.data.storage import Origin, load_market, save_market
from evofolio.pipeline.layout import Layout
from evofolio.seeds import derive_seed


def run(folder: str, dataset: str, seed: int, original: str | None = None, **recipe: Any) -> None:
    """Simulate one market, as the twin of an `original` or from a recipe, and store it."""
    layout, own_seed = Layout(folder), derive_seed(seed, "simulate", dataset)
    if original is None:
        market = factor_market(dataset, seed=own_seed, **recipe)
        source = "an invented market of normal returns"
    else:
        market = noisy_twin(dataset, load_market(layout.market(original)), seed=own_seed, **recipe)
        source = f"normal returns with the covariance of {original}, noise {recipe['noise']:g}"
    save_market(layout.market(dataset), market, Origin(f"Simulated: {source}", "none needed"))
    print(market)
