# Every target sets up what it needs in $(VENV). To choose the Python: make test PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv
CHOSEN := $(if $(filter-out file,$(origin PYTHON)),chosen)
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# rpy2 3.6 cannot start an R older than 4.5.
RPY2 = $(shell Rscript -e 'cat(if (getRversion() < "4.5") "rpy2==3.5.17" else "rpy2>=3.6")' 2>/dev/null)

.PHONY: demo test validate bench lint rpy2 always

demo: $(VENV)/.installed
	$(BIN)/pycca demo --out demo-output/pycca
	@echo
	$(BIN)/pycmh demo --out demo-output/pycmh
	@echo
	$(BIN)/pylcrcr demo --out demo-output/pylcrcr

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 $(ARGS)

validate: $(VENV)/.installed rpy2
	$(BIN)/python -m validation $(ARGS)

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Without R there is nothing to install, and validation itself says what is missing.
rpy2: $(VENV)/.installed
	$(if $(RPY2),$(PIP) "$(RPY2)")

# The file changes only when the environment is made again, and everything is then installed again.
$(VENV)/pyvenv.cfg: always
	@sh ensure-venv.sh "$(VENV)" "$(PYTHON)" $(CHOSEN)

$(VENV)/.installed: pyproject.toml $(VENV)/pyvenv.cfg
	$(PIP) -e .
	@touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(PIP) -e ".[$*]"
	@touch $@
