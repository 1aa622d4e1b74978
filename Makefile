PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs

# The environment is made again whenever the dependencies change. Compiling on every core, and without the libraries'
# own tests, takes a fraction of pip's time.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|mypyc?|pip)/' .venv/lib labreduce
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
