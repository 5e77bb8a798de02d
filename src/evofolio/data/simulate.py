"""Simulated markets. Each is marked `simulated`, and every output made from one says so."""

from dataclasses import replace

import numpy as np

from evofolio.data.market import Market


def noisy_twin(name: str, original: Market, noise: float, seed: int) -> Market:
    """As many draws as `original` has periods, from N(0, Σ + noise · diag Σ).

    Σ is the original's sample covariance. The noise is drawn apart, so that a change of its
    level leaves the underlying draws as they were.
    """
    history = original.history()
    rng = np.random.default_rng(seed)
    # The R of the centred history is Σ's Cholesky factor, up to signs and scale, and it exists for
    # a singular Σ too.
    root = np.linalg.qr(history - history.mean(axis=0), mode="r") / np.sqrt(len(history) - 1)
    root *= np.where(np.diag(root) < 0, -1.0, 1.0)[:, None]
    signal = rng.standard_normal((len(history), len(root))) @ root
    spread = np.sqrt(noise * history.var(axis=0, ddof=1))
    returns = signal + spread * rng.standard_normal(history.shape)
    return Market(name, original.assets, returns, original.periods_per_year, simulated=True)


def factor_market(
    name: str, assets: int, periods: int, periods_per_year: int, seed: int, halts: float = 0.0
) -> Market:
    """An invented equity market: normal returns with a market factor and four sectors.

    `halts` is the share of cells in which an asset does not trade, and earns zero.
    """
    rng = np.random.default_rng(seed)
    beta = rng.uniform(0.5, 1.5, assets)
    yearly_mean = 0.06 * beta + rng.normal(0.03, 0.04, assets)
    market_shocks = 0.15 * beta * rng.standard_normal((periods, 1))
    sector_shocks = 0.10 * rng.standard_normal((periods, 4))[:, np.arange(assets) % 4]
    own_shocks = rng.uniform(0.10, 0.35, assets) * rng.standard_normal((periods, assets))
    shocks = (market_shocks + sector_shocks + own_shocks) / np.sqrt(periods_per_year)
    returns = yearly_mean / periods_per_year + shocks
    labels = tuple(f"S{number:02d}" for number in range(1, assets + 1))
    market = Market(
        name, labels, returns, periods_per_year, simulated=True, index_returns=returns.mean(axis=1)
    )
    if not halts:
        return market
    traded = rng.random(returns.shape) >= halts
    return replace(market, returns=np.where(traded, returns, 0.0), traded=traded)
