"""Bad input is refused before any node starts or any folder is made."""

import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from support.bags import quick_hover

from asteroid_gnc.core.errors import InputError
from asteroid_gnc.ros.launching import launch_arguments, recipes
from asteroid_gnc.ros.launching.domains import claim_private, claim_shared
from asteroid_gnc.ros.launching.network import Reach
from asteroid_gnc.scenario.loading import scenario_from_yaml


def test_without_rclpy_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    with pytest.raises(InputError, match=r"pip install .asteroid-gnc\[ros\]"):
        recipes.scenario_graph(quick_hover(), recipes.Options(tmp_path / "out"))
    assert not (tmp_path / "out").exists()


def graph_of(file, **changes):
    pytest.importorskip("rclpy")
    return file.graph({name: default for name, (default, _) in file.arguments.items()} | changes)


@pytest.mark.parametrize(
    ("file", "changes", "cause"),
    [
        ("SCENARIO", {"rate": "fast"}, "rate must be max or"),
        ("SCENARIO", {"rate": "0"}, "rate must be"),
        ("SCENARIO", {"rate": "nan"}, "rate must be"),
        ("SCENARIO", {"namespace": "my probe"}, "no ROS namespace"),
        ("SCENARIO", {"namespace": "a/1st"}, "no ROS namespace"),
        ("SCENARIO", {"node_timeout": "0"}, "node timeout"),
        ("SCENARIO", {"node_timeout": "soon"}, "node_timeout must be a number"),
        ("SCENARIO", {"one_process": "perhaps"}, "true or false"),
        ("SCENARIO", {"controller": "backsteping"}, "backstepping"),
        ("SCENARIO", {"set": "seed=1; duraton=5"}, "duration"),
        ("SCENARIO", {"rviz": "true"}, "rviz2 is not on the PATH"),
        ("PLANT", {"rate": "max"}, "rate must be a multiple"),
        ("PLANT", {"address": "0.0.0.0"}, "address of one host"),
        ("REPLAY", {"bag": "no such bag"}, "no such bag"),
    ],
)
def test_a_bad_argument_is_named(monkeypatch, tmp_path, file, changes, cause):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=cause):
        graph_of(getattr(launch_arguments, file), out=str(tmp_path / "out"), **changes)
    assert not (tmp_path / "out").exists()


def test_launch_arguments_become_numbers_and_the_layout_fits_the_body(monkeypatch, tmp_path):
    (tmp_path / "rviz2").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    overrides = "sensors.position.sigma=5e-06; initial.position=[21 km, 0, 0] body.name=bennu"
    graph = graph_of(launch_arguments.SCENARIO, out=str(tmp_path), duration="1e3", set=overrides, rviz="True")
    layout = YAML(typ="safe").load(Path(graph.commands["rviz"][-1]))["Visualization Manager"]
    graph.close()
    scenario = scenario_from_yaml(graph.plan.scenario)
    assert (scenario.duration, scenario.sensors.position.sigma) == (1000, 5e-6)
    assert scenario.initial.position == (21000, 0, 0)
    assert 1000 < layout["Views"]["Current"]["Distance"] < 2500


@pytest.mark.parametrize("text", ["233", "-1", "one"])
def test_a_bad_domain_is_refused(monkeypatch, text):
    monkeypatch.setenv("ROS_DOMAIN_ID", text)
    with pytest.raises(InputError, match="ROS_DOMAIN_ID must be"):
        claim_private("", ["plant"])


def test_launches_are_kept_apart(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    claims = [claim_private("", ["plant"]) for _ in range(10)]
    assert len({claim.domain for claim in claims}) == 10
    monkeypatch.setenv("ROS_DOMAIN_ID", str(claims[0].domain))
    claims += [claim_private("", ["plant"]), claim_shared("", ["estimator"])]
    assert [claim.namespace for claim in claims[-2:]] == ["/run_2", ""]
    with pytest.raises(InputError, match="another launch"):
        claim_shared("", ["estimator"])
    for claim in claims:
        claim.release()


def test_discovery_stays_on_this_host_whatever_the_shell_says(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    environment = Reach.named("", "").environment(7, tmp_path, realtime=False)
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert (environment["ROS_LOCALHOST_ONLY"], environment["ROS_STATIC_PEERS"]) == ("1", "")
