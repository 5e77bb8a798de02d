# Your own market: snakemake --cores 8 --configfile config/my-market.yaml
# The report is results/my-prices/report.html, after the file's name. See docs/your-market.md.
market:
  file: data/mine/prices.csv # git ignores data/mine/
  # start: 2015-01-01

# Any of: arena, kusumawati2025, kaucic2019, ikhlef2023, ghadimi2022, salehpoor2024
studies: [arena]
