# The published scale, on real data. docs/config.md explains every key.
format_version: 1
seed: 1
folder: ""
compare_with_print: true
studies: [kusumawati2025, kaucic2019, ikhlef2023, ghadimi2022, salehpoor2024, arena]

simulation:
  noise: 0.1 # variance of the added noise, as a share of each asset's variance
  twins:
    sim-jii: real-jii
    sim-idx: real-idx

kusumawati2025:
  datasets: [real-jii, real-idx, sim-jii, sim-idx]
  seeds: 30
  reading_seeds: 10 # for our variants and controls, and for PSO in the backtests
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
  draws: # further simulated markets, by the recipe of `simulation`
    markets: 200
    noise: 0.1
    originals: {sim-jii: real-jii, sim-idx: real-idx}
  bootstrap: {block: 20, resamples: 2000}

kaucic2019:
  datasets: [dowjones, ff49, nasdaq100]
  cardinalities: [5, 10, 20, 40]
  cardinalities_of:
    dowjones: [5, 10, 15, 20]
  floor: 0.001
  cap: 1
  seeds: 20
  screen_seeds: 1 # of every way to run the three variants, on the first half of the instances
  readings: [no-reversal+pareto+old-scores, old-scores, usual-bits] # run on both halves
  reading_seeds: 10
  iterations: 1000
  hmopso:
    {population: 200, inertia: 0.4, cognitive: 1.494, social: 1.494, least_speed: 0.002, most_speed: 0.2,
     reversal: 0.5, divisions: 10, mutation: 0.1, tolerance: 5.0e-5}
  ns_mopso:
    {population: 200, inertia: 0.862, cognitive: 2.05, social: 2.05, least_speed: 0.06, most_speed: 0.5}
  most_sets: 100000 # the exact parity front is listed where there are no more sets of assets than this
  backtest: {periods: 53, lookback: 104, rebalance: [1, 4], seeds: 5, reading_seeds: 5}
  history: {cardinalities: [10, 20], rebalance: 13, iterations: 300} # backtests of the whole history
  tail: 0.1 # of VaR and CVaR
  draw_index_path: true

ikhlef2023:
  datasets: [nasdaq, sp500, sp100, hangseng, nikkei]
  seeds: 10
  ablation_seeds: 2
  sources: [p-aco-once, rank-blocks, p-aco] # whose sets of assets are weighted
  cases:
    nasdaq: {cardinalities: [10, 100, 300], exclude_most_correlated: 6, ant_iterations: 75, sets: [highest-return, lowest-risk]}
    sp500: {cardinalities: [10, 100, 300], ant_iterations: 150, sets: [highest-return, lowest-risk]}
    sp100: {cardinalities: [50, 80], ant_iterations: 300, crossover: [0.2, 0.7]}
    hangseng: {excluded: [[16, 17], [17, 18], [16, 18]], ant_iterations: 500, more_ants: [30, 50, 100], crossover: [0.2]}
    nikkei: {ant_iterations: 300, crossover: [0.2]}
  colony: {ants: 20, trail_power: 1, evaporation: 0.7, initial_trail: 0.9, visibility_power: 10, deposit: 10}
  nsga:
    {population: 50, blend: 0.46, mutation: 0.7, rare_mutation: 0.2, local_steps: 4, other_local_steps: [1],
     generations: 1200, generations_as_printed: 100}
  exact: {points: 100, search: 0.1, nodes: 5000}
  margin: 0.02 # shares of hypervolume this close count as equally good

ghadimi2022:
  datasets: [tehran-top50, tehran-later, tehran-44, real-idx, dowjones, ff49, nasdaq100]
  # These only add periods to the comparison of the risk models: as many as each has room for.
  pooled: {tehran-later: 16, tehran-44: 31, real-idx: 7, dowjones: 37, ff49: 69, nasdaq100: 11}
  seeds: 3
  combine_readings: true
  discarded_repair_seeds: 0 # the other reading of the repair, four times as slow; 0 leaves it out
  risk_free: 0 # a year; the paper does not give its own
  other_risk_free: 0.18 # a guess at Iran's deposit rate
  other_risk_free_seeds: 0
  appendix_population: 100 # of a second GA, as in the paper's sample code
  margins: {sharpe: 0.2, objective: 0.01} # differences below these count as none
  cardinality: 5
  confidence: 0.95 # of VaR and CVaR
  lookback: 250
  month: 20 # trading days in a period, as the paper is written
  hold: 30 # and as its printed returns suggest
  periods: 24
  iterations: 1000 # at most; a search stops after `patience` iterations without a gain
  de: {population: 500, least_scale: 0.2, most_scale: 0.8, crossover: 0.8, patience: 100, tolerance: 1.0e-6}
  ga: {population: 500, offspring: 0.8, mutants: 0.3, mutation: 0.02, pressure: 8, patience: 100, tolerance: 1.0e-6}

salehpoor2024:
  datasets: [tehran-44, indtrack1, indtrack2, indtrack3, indtrack4]
  further_markets: [indtrack1, indtrack2, indtrack3, indtrack4] # for the claims: the least K, and no GNP
  further_risks: [mv, mad]
  cardinalities: [10, 20, 30]
  floor: 0.01
  cap: 1
  skew_weight: 1.0e-5 # θ
  lambdas: 9
  evaluations: 200000 # for each λ
  seconds: null # CPU time for each frontier, in place of the evaluations; the paper's is 1500
  seeds: 1 # the paper reports single runs
  single_precision: true # of the three risks that read every period's return
  grid: 1.0e-6 # a front keeps one point in each cell of this share of its range: here, the rounding
  baseline_risks: [mv] # under which random search runs
  readings: [whole-local-search]
  # The paper's Figure 6 never resets its counter, which ends a local search after nine evaluations.
  em: {population: 30, local_tries: 10, local_step: 0.05, local_evaluations: 9, patience: 20}
  ga: {population: 80, crossover: 0.8, mutation: 0.4, patience: 30}
  gnp: {crossed: 120, mutated: 180, crossover: 0.1, mutation: 0.1, patience: 20}
  pso: {population: 100, first_inertia: 0.9, last_inertia: 0.4, cognitive: 2, social: 2, patience: 50}
  sa: {moves: 500, patience: 50}

arena:
  datasets: # those of the standard suite; the first five are Hang Seng, DAX, FTSE, S&P 100 and Nikkei
    [indtrack1, indtrack2, indtrack3, indtrack4, indtrack5, dowjones, ff49, nasdaq100, real-idx, tehran-top50]
  cases: # objectives: sharpe, or the least of a risk such as variance, mad, cvar, cdar or var
    - {objective: variance, k: 10}
    - {objective: sharpe, k: 5}
    - {objective: cvar, k: 10}
    - {objective: var, k: 5}
  floor: 0.01
  window: 208 # the latest periods of each market
  seeds: 3
  fewer_seeds: {cma-es: 1, cma-es-tuned: 1} # in Python, it takes fifty times as long as the others
  evaluations: 10000
  algorithms: # add your own as module:function
    [acor, acor-tuned, cma-es, cma-es-tuned, de, de-tuned, em, em-tuned, ga, ga-tuned, ga-boltzmann,
     ga-boltzmann-tuned, ga-tournament, ga-tournament-tuned, gnp, gnp-tuned, pso, pso-tuned, pso-inertia,
     pso-inertia-tuned, random-search, sa, sa-tuned]
  parameters: # the papers' settings, where they are not the defaults; the patience keeps a search from stopping early
    acor: {spread: 0.0001}
    de: {population: 500, patience: 1000000}
    ga-boltzmann: {population: 500, patience: 1000000}
  other_parameters: # unranked runs that show whether a verdict hangs on a parameter
    acor: {spread: 0.85} # the ξ of the method's inventors
  long_run:
    algorithms: [de-tuned, ga, ga-tuned, sa] # the best of the quick ones
    evaluations: 250000
    seeds: 1
  backtested: [ga-tuned] # besides random search, our solver and equal weights
  low_effort: 0.1 # our solver's second run, for the comparison by time
  proofs: {nodes: 20000, most_assets: {variance: 500, sharpe: 500, semivariance: 500, mad: 100, cvar: 100}}
  fronts: {algorithms: [hmopso, ns-mopso, nsga2, nsga3, p-aco], k: 10, evaluations: 20000, points: 50}
  backtest: {k: 10, lookback: 104, hold: 26, periods: 520, cost: 0.001}
  bootstrap: {block: 13, draws: 2000}
  orlib: # the frontiers of Chang et al. (2000), at their budget: up to a CPU minute for each seed of ga
    algorithms: [evofolio, ga]
    fronts: [evofolio, hmopso, ns-mopso, nsga2, nsga3, p-aco]
    seeds: 1
