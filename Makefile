# Each target sets up .venv from the lock on first use.
PYTHON ?= python3
ifeq ($(OS),Windows_NT)
BIN := .venv/Scripts
else
BIN := .venv/bin
endif

.PHONY: run test test-long setup lint bench lock generated calibration

run test test-long setup:
	$(PYTHON) tools/do.py $@

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup
	$(BIN)/python -m benchmarks

generated: setup
	$(BIN)/python tools/write_dvc_stages.py
	$(BIN)/python tools/write_reference_docs.py

calibration: setup
	$(BIN)/python tools/calibrate_sample.py

# Needs uv on the PATH.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--generate-hashes --no-header --no-annotate --quiet -o requirements.lock
	printf 'hatchling\neditables\n' | uv pip compile pyproject.toml - --universal --python-version 3.11 \
		--constraint requirements.lock --generate-hashes --no-header --no-annotate --quiet -o requirements-run.lock
