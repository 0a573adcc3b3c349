# PYTHONNOUSERSITE=1 conda env create -f environment.yml && conda activate mshst
name: mshst
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - jupyterlab
      - matplotlib
      - nbval
      - numpy
      - papermill
      - scikit-learn
      - scipy
      - -r requirements.lock  # the exact versions of these, and of all the rest
      - -e .
variables:
  MSHST_CONDA: "1"  # tells the Makefile to use this environment, under any name
  PYTHONNOUSERSITE: "1"  # or else packages in ~/.local would come before the pins
