# The papers' own budgets and seeds, for a cluster. Merged over config.yaml:
#   snakemake --profile workflow/profiles/slurm --configfile config/thorough.yaml
# The results go to results/thorough/. Each section states its estimated cost.
folder: thorough

# Kusumawati, Rosadi and Abdurakhman (2025)
kusumawati2025: {}

# Kaucic (2019)
kaucic2019: {}

# Ikhlef and Aïder (2023)
ikhlef2023: {}

# Ghadimi et al. (2022)
ghadimi2022: {}

# Salehpoor and Molla-Alizadeh-Zavardehi (2024)
salehpoor2024: {}

# The arena
arena: {}
