import pytest
from support.graphs import Launcher


@pytest.fixture
def launch(tmp_path):
    pytest.importorskip("rclpy")
    with Launcher(tmp_path) as launcher:
        yield launcher
