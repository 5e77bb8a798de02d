# The same workflow in miniature: offline, on simulated markets. Merged over config.yaml.
folder: demo
compare_with_print: false

simulation:
  invented:
    sim-daily: {assets: 12, periods: 320}
    sim-weekly: {assets: 20, periods: 130, periods_per_year: 52}
    sim-halting: {assets: 16, periods: 400, halts: 0.03}
  twins:
    sim-twin: sim-daily

kusumawati2025:
  datasets: [sim-daily, sim-twin]
  seeds: 10
  iterations: 60
  backtest:
    lookback_prices: 120
    rebalance: [40, 80]

ghadimi2022:
  datasets: [sim-halting]
  seeds: 3
  discarded_repair_seeds: 0
  lookback: 100
  periods: 10
  iterations: 200
  de: {population: 80, patience: 30}
  ga: {population: 80, patience: 30}
