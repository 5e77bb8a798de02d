# The papers' own budgets and seeds, for a cluster. Merged over config.yaml:
#   snakemake --profile workflow/profiles/slurm --configfile config/thorough.yaml
# The results go to results/thorough/. Each section states its estimated cost.
folder: thorough

# Kusumawati, Rosadi and Abdurakhman (2025)
# The default already has the paper's budget, and the paper has one run. About 0.3 core-hours.
kusumawati2025:
  seeds: 100
  reading_seeds: 100
  draws: {markets: 2000}
  bootstrap: {resamples: 10000}

# Kaucic (2019): the default run has the paper's budget and its 20 seeds already. This gives the other
# readings as many, and the backtests 10, where the paper has one. About 1.1 core-hours.
kaucic2019:
  screen_seeds: 10
  readings: [no-reversal+pareto+old-scores, swapped+pareto+old-scores, old-scores, usual-bits]
  reading_seeds: 20
  history: {cardinalities: [5, 10, 15, 20, 40], iterations: 1000}
  backtest: {seeds: 10, reading_seeds: 10}

# Ikhlef and Aïder (2023)
ikhlef2023: # about 1.3 core-hours. The paper states no seeds or generations, so these are generous.
  seeds: 30
  ablation_seeds: 10
  nsga: {generations: 10000, generations_as_printed: 2000, other_local_steps: [1, 2]}
  exact: {points: 200, search: 1, nodes: 50000}

# Ghadimi et al. (2022)
# The default already has the paper's budget, and the paper has one run. This adds the other repair and
# risk-free rate, in all combinations. About 2.5 core-hours.
ghadimi2022:
  seeds: 31
  discarded_repair_seeds: 31
  other_risk_free_seeds: 31

# Salehpoor and Molla-Alizadeh-Zavardehi (2024)
# About 55 core-hours: 132 jobs of 25 minutes, one for each problem and algorithm, random search included.
# The other budgets add 20 minutes. A time limit does not repeat exactly.
salehpoor2024:
  seconds: 1500 # for each frontier
  lambdas: 21
  datasets: [tehran-44]
  readings: [whole-local-search, gnp-on-keys]
  smaller_budgets: [20000, 200000]
  small_shards: true
  sa: {temperature: 1000, cooling: 0.98}

# The arena
arena: # about 5 core-hours, over half of them CMA-ES's. The whole standard suite, with a long run of every algorithm.
  cases:
    - {objective: variance, k: 10}
    - {objective: sharpe, k: 5}
    - {objective: mad, k: 5}
    - {objective: cvar, k: 10}
    - {objective: var, k: 5}
  seeds: 30
  fewer_seeds: {cma-es: 30, cma-es-tuned: 30}
  long_run:
    algorithms:
      [acor, acor-tuned, cma-es, cma-es-tuned, de, de-tuned, em, em-tuned, ga, ga-tuned, ga-boltzmann,
       ga-boltzmann-tuned, ga-tournament, ga-tournament-tuned, gnp, gnp-tuned, pso, pso-tuned, pso-inertia,
       pso-inertia-tuned, random-search, sa, sa-tuned]
    seeds: 5
  backtested: null # all
  fronts: {evaluations: 200000}
  proofs: {nodes: 2000000, most_assets: {mad: 500, cvar: 500}}
  orlib: # all but CMA-ES, which takes fifty times as long
    algorithms:
      [evofolio, acor, acor-tuned, de, de-tuned, em, em-tuned, ga, ga-tuned, ga-boltzmann, ga-boltzmann-tuned,
       ga-tournament, ga-tournament-tuned, gnp, gnp-tuned, pso, pso-tuned, pso-inertia, pso-inertia-tuned,
       random-search, sa]
    seeds: 10
