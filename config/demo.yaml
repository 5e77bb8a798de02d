# The same workflow in miniature: offline, on simulated markets. Merged over config.yaml.
folder: demo
compare_with_print: false

simulation:
  invented:
    sim-daily: {assets: 12, periods: 320}
  twins:
    sim-twin: sim-daily

kusumawati2025:
  datasets: [sim-daily, sim-twin]
  seeds: 10
  iterations: 60
  backtest:
    lookback_prices: 120
    rebalance: [40, 80]
