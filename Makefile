# Every target's path is relative, so the checkout may sit in a folder whose name has spaces.

# Use a conda environment that came from environment.yml, and .venv otherwise.
# Only its own record tells: any environment may be named mshst, and variables outlive a switch.
RECORD := "$(CONDA_PREFIX)/conda-meta/state"
ACTIVATED := $(and $(CONDA_PREFIX),$(shell grep -s MSHST_CONDA $(RECORD)),$(CONDA_PREFIX))
# Binder ignores the file's name and variables, but names its environment and its repository.
BINDER := $(if $(wildcard $(or $(REPO_DIR),.)/mshst/reference.py),$(KERNEL_PYTHON_PREFIX))
ifneq ($(ACTIVATED)$(BINDER),)
PY := "$(or $(ACTIVATED),$(BINDER))/bin/python"
READY :=
ifeq ($(origin PYTHON),command line)
$(error PYTHON= chooses the Python of .venv, but the conda environment is active. Deactivate it first)
endif
else
PY := .venv/bin/python
READY := .venv/.installed
endif

# The environment may have been installed from another clone, and conda's also sees ~/.local.
override PYTHONPATH := $(CURDIR):$(CURDIR)/notebooks$(if $(PYTHONPATH),:$(PYTHONPATH))
export PYTHONPATH
export PYTHONNOUSERSITE := 1

# Results must not depend on the user's own settings of matplotlib, IPython, Jupyter or Python.
export MPLCONFIGDIR := $(CURDIR)/build/settings/matplotlib
export IPYTHONDIR := $(CURDIR)/build/settings/ipython
export JUPYTER_PREFER_ENV_PATH := 1
unexport MPLBACKEND MATPLOTLIBRC JUPYTER_PATH
unexport PYTHONSTARTUP PYTHONWARNINGS PYTHONOPTIMIZE PYTHONSAFEPATH
# pip compiles nothing at set-up, so Python must keep what it compiles on first use.
unexport PYTHONDONTWRITEBYTECODE
SETTINGS := build/settings/ready

# Whole processes share the cores, and the order of a sum does not depend on their number.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export MKL_NUM_THREADS := 1
export VECLIB_MAXIMUM_THREADS := 1

# The paper's own figure starts first, and then the longest notebooks.
ORDER := 01 05 04 06 03 08 02
FIRST := $(foreach number,$(ORDER),$(wildcard notebooks/$(number)_*.ipynb))
NOTEBOOKS := $(FIRST) $(filter-out $(FIRST),$(sort $(wildcard notebooks/[0-9]*.ipynb)))
STAMPS := $(NOTEBOOKS:notebooks/%.ipynb=build/stamps/%.done)

# Dates miss a file that was deleted, or replaced by an older one. A checksum of them all does not.
FIND := find mshst notebooks/companion -type f ! -name '.*' ! -path '*/.*' ! -path '*/__pycache__/*'
CHECKSUM := build/sources/$(firstword $(shell $(FIND) -exec cksum {} + | LC_ALL=C sort | cksum))
SOURCES := $(shell $(FIND) -name '*.py' ! -path '* *') $(CHECKSUM) \
	tools/execute.py tools/files.py tools/gallery.py tools/kernel.py requirements.lock

.PHONY: help check figures stamps test install lab rerun html bench clean always
.DELETE_ON_ERROR:

help: ## List the targets
	@sed -n 's/^\([a-z]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "  make %-8s %s\n", $$1, $$2}'

check: $(READY) ## Repeat the paper's experiment with one plain file (PARAMS="--draw 14")
	@$(PY) -m mshst.reference $(PARAMS)
	@printf '\nWith make, options go in PARAMS: make check PARAMS="--draw 14"\n'

# JOBS notebooks run at a time, unless make passes on its own -j. Their workers share the cores.
JOBS := 2
figures: $(SETTINGS) ## Run the notebooks, and write figures/ with its ledger of claims
	@$(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) stamps
	@$(PY) -m tools.gallery

# Each file stays on one worker, because a notebook's cells share a kernel.
test: $(SETTINGS) ## Run ruff, mypy, pytest and nbval
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy --num-workers 2
	MSHST_ONE_JOB=1 $(PY) -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder \
		--nbval --nbval-current-env --nbval-cell-timeout 900 $(NOTEBOOKS) tests mshst

install: $(READY) ## Only set up .venv, from the exact pins (PYTHON=... picks the interpreter)

# Naming the tour as a file would make notebooks/ the root, and break its links to docs/.
TOUR := --LabApp.default_url=/lab/tree/notebooks/00_tour.ipynb
lab: $(SETTINGS) ## Open the tour in JupyterLab
	$(PY) -m jupyterlab $(if $(findstring default_url,$(LAB_ARGS)),,$(TOUR)) $(LAB_ARGS)

rerun: $(SETTINGS) ## Run one notebook into build/rerun/: NB=01_abr_figure PARAMS="-p trials 50000"
	@$(PY) -m tools.execute rerun "$(NB)" $(PARAMS)

html: $(READY) ## Build the site from the stored notebooks and the docs, in build/html/
	@$(PY) -m pip install --quiet --no-compile --disable-pip-version-check -r docs/site/requirements.lock
	@$(PY) -m tools.book

bench: $(READY) ## Measure speed, as ratios within one run (ONLY="skip live" picks some)
	@$(PY) -m tools.benchmarks.run $(ONLY)

clean: ## Remove build/, so that the next `make figures` runs everything
	rm -rf build

# A Python that was asked for is compared with .venv's. The script renews the stamp if it installs.
ASKED := $(and $(PYTHON),$(filter command install,$(origin PYTHON) $(MAKECMDGOALS)))
.venv/.installed: requirements.lock pyproject.toml $(if $(ASKED),always)
	@sh tools/install.sh "$(PYTHON)"

# Matplotlib lists the fonts now, so that no notebook does, least of all two at once.
$(SETTINGS): tools/ipython_kernel_config.py $(READY)
	@mkdir -p build/settings/ipython/profile_default
	@cp $< build/settings/ipython/profile_default/
	@$(PY) -c "import matplotlib.font_manager"
	@touch $@

$(CHECKSUM):
	@rm -rf $(@D) && mkdir -p $(@D) && touch $@

stamps: $(STAMPS)
	@:

# Stamps are not committed, so a fresh clone always recomputes. Each .d file lists what its
# notebook wrote, so that a deleted or edited figure is made again.
build/stamps/%.done: notebooks/%.ipynb $(SOURCES) $(SETTINGS)
	@$(PY) -m tools.execute publish $*

-include $(wildcard build/stamps/*.d)
