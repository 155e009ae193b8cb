# For conda and Binder. A test keeps this list in step with pyproject.toml.
name: labkit
channels:
  - conda-forge
dependencies:
  - python=3.11  # Binder does not accept a range here.
  - numpy>=2.0
  - scipy>=1.15
  - cvxpy>=1.6
  - matplotlib-base>=3.9  # Without Qt, which the lab does not use.
  - pillow>=10.1
  - bqplot>=0.13.1
  - ipywidgets>=8.0.7
  - ipykernel>=6.17.1
  - jupyterlab>=4.0.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pytest>=8.3
  - nbval>=0.11
  - pip
  - pip:
      - --editable .
