"""Racing algorithms against the optimum: what `evofolio.benchmark` and the arena share."""
