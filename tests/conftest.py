import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from labreduce.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def call(*args, status=0):
        result = CliRunner().invoke(main, list(map(str, args)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return call


@pytest.fixture
def quick_figures(monkeypatch):
    """For tests that are not about figures: each is a blank image."""
    import io

    from PIL import Image

    blank = io.BytesIO()
    Image.new("L", (8, 8)).save(blank, "PNG")
    monkeypatch.setattr("labreduce.report.draw.draw_chart", lambda chart: blank.getvalue())
