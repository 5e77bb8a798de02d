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
  reading_seeds: 4
  iterations: 60
  backtest:
    lookback_prices: 120
    rebalance: [40, 80]
  draws: {markets: 20, originals: {sim-twin: sim-daily}}
  bootstrap: {resamples: 500}

kaucic2019:
  datasets: [sim-weekly]
  cardinalities: [4, 8]
  seeds: 6
  screen_seeds: 0
  readings: []
  history: null
  iterations: 60
  hmopso: {population: 50}
  ns_mopso: {population: 50}
  backtest: {periods: 16, lookback: 52, seeds: 3}

ikhlef2023:
  datasets: [sim-weekly]
  seeds: 7
  cases:
    sim-weekly: {cardinalities: [5], excluded: [[1, 2]], ant_iterations: 30, more_ants: [50], crossover: [0.2, 0.7]}
  nsga: {generations: 100, generations_as_printed: 30}
  exact: {points: 30}

ghadimi2022:
  datasets: [sim-halting]
  seeds: 3
  discarded_repair_seeds: 0
  other_risk_free_seeds: 0
  appendix_population: 20
  lookback: 100
  periods: 10
  iterations: 200
  de: {population: 80, patience: 30}
  ga: {population: 80, patience: 30}

salehpoor2024:
  datasets: [sim-weekly]
  cardinalities: [5]
  lambdas: 7
  evaluations: 2000
  full_patience_at: 200000 # on a smaller budget each `patience` shrinks, so that the hybrids still fire
  readings: []
  sa: {moves: 50}

arena:
  datasets: [sim-weekly, sim-halting]
  cases:
    - {objective: variance, k: 3}
    - {objective: variance, k: 6}
    - {objective: sharpe, k: 3}
    - {objective: sharpe, k: 6}
    - {objective: cvar, k: 3}
    - {objective: cvar, k: 6}
  window: 104
  seeds: 5
  evaluations: 1000
  algorithms: [acor, de, em, ga, ga-tuned, ga-boltzmann, ga-tournament, gnp, pso, pso-tuned, pso-inertia, random-search, sa]
  long_run: {algorithms: [ga, ga-tuned], evaluations: 10000, seeds: 2}
  fronts: {k: 5, evaluations: 2000}
  backtest: {k: 5, lookback: 52, periods: 104}
  orlib: {algorithms: [], fronts: []} # its markets are real
