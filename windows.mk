.PHONY: test-windows

# dask waits for Windows' coarse clock to give the same time five times running, which Wine's clock never does.
NOT_UNDER_WINE := tests/test_batch_processes.py::test_a_cluster
# Wine's GetFinalPathNameByHandle, and so os.path.realpath, fails on any path of over 260 characters.
NOT_UNDER_WINE += tests/test_windows.py::test_paths_of_over_260_characters

# The tests, in Windows Python under Wine, apart from CI. TESTS names some of them. Wine wants pipes, not a terminal.
test-windows:
	bash -o pipefail -c 'PYTHON=$(PYTHON) nice tools/windows_python.sh -m pytest --quiet \
		$(addprefix --deselect=,$(NOT_UNDER_WINE)) $(TESTS) </dev/null 2>&1 | cat'
