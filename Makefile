PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest test-firefox lint docs

# The environment is made again whenever the dependencies change. Compiling on every core, and without the libraries'
# own tests, takes a fraction of pip's time.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|mypyc?|pip)/' .venv/lib labreduce
	touch $@

demo: .venv/installed
	$(BIN)/python -m tools.simulate_class
	$(BIN)/labreduce batch configs --out reports/demo --format html
	$(BIN)/labreduce batch example_class/download.zip --config example_class/rig.yaml --out reports/class --format html

test: .venv/installed
	$(BIN)/python -m pytest --quiet -n auto --maxprocesses 4 --dist worksteal

# The same tests, in an environment of their own, with each direct dependency at the lowest version that is allowed.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/python -m pytest --quiet -n auto --maxprocesses 4 --dist worksteal

.venv-lowest/installed: pyproject.toml tools/lowest_bounds.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) -m tools.lowest_bounds > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --no-compile --constraint .venv-lowest/constraints.txt --editable ".[dev]"
	touch $@

# The browser tests in the system's own Firefox. It is no part of CI. Later releases of Playwright ask Firefox for a
# command that it lacks, so an earlier one is put in front.
test-firefox: .venv/installed
	test -d .venv/for-firefox || $(BIN)/python -m pip install --quiet --target .venv/for-firefox playwright==1.58.0
	LABREDUCE_BROWSER=firefox LABREDUCE_NEEDS_BROWSER=1 PYTHONPATH=.venv/for-firefox \
		$(BIN)/python -m pytest --quiet tests/web/test_browser.py tests/web/test_browser_ways.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin

# Everything committed that is made from the code: sample data, experiment pages, and the example report.
docs: .venv/installed
	$(BIN)/python -m tools.write_examples
	$(BIN)/python -m tools.write_docs
	$(BIN)/labreduce run configs/weir.yaml

include windows.mk
