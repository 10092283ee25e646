PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
MITBIH ?= $(or $(APNEASCOPE_TEST_DATA),../shared/data)/mitbih
SHIPPED := stage-rule context context-stage eeg-forest eeg-stage-forest crnn

.PHONY: run test lint models benchmarks

run: $(VENV)/.runs
	$(BIN)/apneascope serve $(ARGS)

# Three at a time fill two cores, since many tests wait for a server. In order, the slow ones go first.
test: $(VENV)/.develops
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Refits the models that ship with the package, in about an hour.
models: $(VENV)/.develops
	for detector in $(SHIPPED); do \
	  $(BIN)/apneascope train $(MITBIH) --detector $$detector --folds 10 --explain masking \
	    $$([ $$detector = crnn ] && echo --labels-from airflow) \
	    --out analysis/detectors/shipped/$$detector.safetensors \
	    --cohort-name "excerpts of the MIT-BIH Polysomnographic Database" \
	    --credit "Recorded and scored by Ichimaru and Moody (1999); PhysioNet, ODC-By 1.0." \
	    || exit 1; \
	done

benchmarks: $(VENV)/.develops
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.develops: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.runs
