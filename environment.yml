# conda env create -f environment.yml, from this folder. This route has not been tried.
name: rsra
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - glpk
  - distributed>=2024.8
  - filelock>=3.13
  - highspy>=1.13
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - mypy
  - nbclient>=0.10
  - nbformat>=5.10
  - nbgrader>=0.9
  - nbval>=0.11
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - psutil
  - pyogrio
  - pyomo>=6.9.2
  - pytest
  - pytest-xdist
  - pyyaml>=6.0
  - ruff
  - scipy>=1.14
  - tomli-w>=1.0
  - tqdm>=4.66
  - types-pyyaml
  - pip
  - pip:
      - --editable .
