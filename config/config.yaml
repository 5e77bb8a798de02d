# The published scale, on real data. docs/config.md explains every key.
format_version: 1
seed: 1
folder: ""
compare_with_print: true
studies: [kusumawati2025, ghadimi2022]

simulation:
  noise: 0.1 # variance of the added noise, as a share of each asset's variance
  twins:
    sim-jii: real-jii
    sim-idx: real-idx

kusumawati2025:
  datasets: [real-jii, real-idx, sim-jii, sim-idx]
  seeds: 30
  iterations: 500
  short_limit: -0.3
  ga: {population: 100, crossover: 0.9, mutation: 0.01, elites: 10}
  pso: {population: 100, cognitive: 2.05, social: 2.05}
  acor: {population: 100, archive: 10, locality: 0.01, spread: 0.0001}
  usual_spread: 0.85 # a second ACO_R, with its inventors' ξ
  backtest:
    lookback_prices: 240
    rebalance: [60, 120]
    delay: 1

ghadimi2022:
  datasets: [tehran-top50]
  seeds: 7
  discarded_repair_seeds: 1 # the other reading of the repair, four times as slow; 0 leaves it out
  cardinality: 5
  confidence: 0.95 # of VaR and CVaR
  lookback: 250
  hold: 30 # trading days in the paper's "month"
  periods: 24
  iterations: 1000 # at most; a search stops after `patience` iterations without a gain
  de: {population: 500, least_scale: 0.2, most_scale: 0.8, crossover: 0.8, patience: 100, tolerance: 1.0e-6}
  ga: {population: 500, offspring: 0.8, mutants: 0.3, mutation: 0.02, pressure: 8, patience: 100, tolerance: 1.0e-6}
