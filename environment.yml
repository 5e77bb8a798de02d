# conda env create --file environment.yml && conda activate evofolio
# Conda supplies Python; the packages are the very pins that ./run installs.
name: evofolio
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
