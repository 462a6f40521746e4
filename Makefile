# `make help` lists the targets. They need only Python, and write only to .venv* and _build.

# The versions that requirements.lock has wheels for. The first one on the PATH is the default.
PYTHONS := 3.11 3.12 3.13 3.14
PYTHON ?= $(firstword $(foreach v,$(PYTHONS),$(if $(shell python$v -V 2>/dev/null),python$v)) python3)
JOBS ?= 2
NOTEBOOKS ?=
SUBMISSIONS ?=
LABS ?=

BIN := .venv/bin
READY := .venv/.installed
FIGURES := $(notdir $(basename $(wildcard chapters/figures/fig[0-9]_*.ipynb)))
# The studies start first, so that no core is left waiting for one at the end.
TESTED := chapters/studies tests $(filter-out %/studies/,$(sort $(dir $(wildcard chapters/*/*.ipynb)))) covshape

# Notebooks and tests run JOBS at a time, so each gets one thread.
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1
export MKL_NUM_THREADS := 1
# Kernels come from .venv and draw inline, whatever the user's own settings say.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1
unexport MPLBACKEND
# Without cached bytecode, every kernel spends seconds compiling its imports.
unexport PYTHONDONTWRITEBYTECODE
# A search can turn a rounding error into a printed digit. The stored outputs were computed with
# AVX2, so a processor that also has AVX-512 leaves that aside when it checks or renews them.
ifneq ($(shell grep -sm1 avx512f /proc/cpuinfo),)
test refresh: export OPENBLAS_CORETYPE := Haswell
test refresh: export NPY_DISABLE_CPU_FEATURES := X86_V4 AVX512_ICL AVX512_SPR
endif

.PHONY: book site slides pdf lab figures handouts grades refresh test lint test-site test-interop bench \
	bench-sionna setup lock clean help $(FIGURES)

book: $(READY) ## (default) Execute every notebook and build the website, with the slides, in _build/html
	$(BIN)/python -m tools.build --jobs $(JOBS)

site: $(READY) ## Build the website from the stored outputs, without executing
	$(BIN)/python -m tools.build --stored

slides: $(READY) ## Write only the lectures' slides, from the stored outputs, to _build/html/slides
	$(BIN)/python -m tools.slides

pdf: site ## Print the book without its solutions to _build/covshape.pdf (needs Chromium)
	$(BIN)/python -m tools.pdf

lab: $(READY) ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab --allow-root --notebook-dir=. --FileContentsManager.preferred_dir=chapters

figures: $(READY) ## Regenerate the paper's nine figures through papermill, in _build/figures
	@$(MAKE) --no-print-directory --jobs=$(JOBS) $(FIGURES)
	@echo "The figures, their data and the executed notebooks are in _build/figures."

$(FIGURES): $(READY)
	@mkdir -p _build/figures
	$(BIN)/papermill --no-progress-bar --log-level ERROR chapters/figures/$@.ipynb \
		_build/figures/$@.ipynb -p output_dir _build/figures

handouts: $(READY) ## Write the lectures and labs without their solutions to _build/handouts
	$(BIN)/python -m tools.handouts _build/handouts

grades: $(READY) ## Grade the labs in SUBMISSIONS=folder-or-zip into _build/grades/grades.csv
	$(if $(SUBMISSIONS),,$(error Name the folder: make grades SUBMISSIONS=path/to/folder))
	$(BIN)/python -m tools.grading "$(SUBMISSIONS)" --labs $(LABS)

refresh: $(READY) ## Execute notebooks and store their outputs (all, or NOTEBOOKS="a.ipynb b.ipynb")
	$(BIN)/python -m tools.execute --jobs $(JOBS) $(NOTEBOOKS)

test: lint ## Run the linters, the tests and doctests, and strict nbval on every notebook
	$(BIN)/pytest --numprocesses $(JOBS) --dist loadfile --no-loadscope-reorder \
		--nbval --nbval-current-env $(TESTED)

lint: $(READY) ## Run ruff and mypy
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

test-site: site ## Check every page in Chromium (on PATH, or CHROMIUM=/path/to/it)
	$(BIN)/pytest --numprocesses $(JOBS) --dist loadfile tests/site

test-interop: .venv-interop/.installed ## Check the readers against Sionna RT and DeepMIMO (needs LLVM 19: 14 and 15 crash; DRJIT_LIBLLVM_PATH selects one)
	.venv-interop/bin/pytest tests/interop

bench: $(READY) ## Time the simulator
	$(BIN)/python -m tests.benchmarks

bench-sionna: .venv-sionna/.installed ## Time the precoder beside Sionna's, on the CPU
	.venv-sionna/bin/python -m tests.benchmarks.sionna_rzf

setup: $(READY) ## Only create .venv from requirements.lock

lock: $(BIN)/uv ## Update requirements.lock after an edit to pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-annotate \
		--custom-compile-command "make lock" --output-file requirements.lock pyproject.toml

clean: ## Remove everything that was built, but keep the environments
	rm -rf _build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find chapters covshape tests tools -name __pycache__ -prune -exec rm -rf {} +

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile

$(BIN)/uv:
	@found=$$($(PYTHON) -c 'import sysconfig; print(sysconfig.get_config_var("LDVERSION"))'); \
	echo $(PYTHONS) | tr ' ' '\n' | grep -qxF "$$found" || { \
		echo "requirements.lock has wheels for Python $(PYTHONS), but $(PYTHON) is $${found:-missing}." >&2; \
		echo "Use make PYTHON=/path/to/python, or see chapters/reference/installing.md." >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock uv

# Importing pyplot builds its font cache now, instead of in a notebook's output.
$(READY): requirements.lock pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --requirement requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --no-build-isolation --editable .
	$(BIN)/python -c "import matplotlib.pyplot"
	@touch $@

# Sionna and DeepMIMO are large and bring pins of their own, so they stay out of .venv.
.venv-interop/.installed: pyproject.toml | $(BIN)/uv
	$(BIN)/python -m venv .venv-interop
	$(BIN)/uv pip install --quiet --python .venv-interop/bin/python --editable . \
		pytest hypothesis "sionna-rt==2.2.*" "deepmimo==4.*"
	@touch $@

# pip, so that a CPU-only build of torch is used wherever pip is configured to find one.
.venv-sionna/.installed: pyproject.toml | $(BIN)/uv
	$(BIN)/python -m venv .venv-sionna
	.venv-sionna/bin/python -m pip install --quiet --editable . torch==2.13.0 "sionna-no-rt==2.2.*"
	@touch $@
