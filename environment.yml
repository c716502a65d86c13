# conda env create --file environment.yml && conda activate biexnex
# Conda supplies only Python. The packages are the wheels that ./run installs.
name: biexnex
channels: [conda-forge]
dependencies:
  - python=3.12
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
