# conda env create --file environment.yml
name: biexnex
channels: [conda-forge]
dependencies:
  - python=3.12
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
