"""A served rig whose experiment is declared in a file."""

import pytest

from tests.test_own_experiment import SPRING, SPRING_SHEET, STIFFNESS
from tests.web.conftest import Visitor


def test_a_sheet_is_reduced_as_the_rigs_own_experiment(make_app, tmp_path):
    (tmp_path / "spring.yaml").write_bytes(SPRING.encode())
    student = Visitor(make_app("experiment: spring.yaml"))
    student.drop(SPRING_SHEET)
    assert student.value("stiffness") == pytest.approx(STIFFNESS, rel=1e-3)
    assert student.archive().read("experiment.yaml").decode() == SPRING
