PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs

# The environment is made again whenever the dependencies change.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: .venv/installed
	$(BIN)/labreduce batch configs --out reports/demo --format html

test: .venv/installed
	$(BIN)/python -m pytest --quiet -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy

# Everything committed that is made from the code: sample data, experiment pages, and the example report.
docs: .venv/installed
	$(BIN)/python -m tools.simulate_examples
	$(BIN)/python -m tools.write_docs
	$(BIN)/labreduce run configs/weir.yaml
