import numpy as np
import pytest
from scipy import stats
from support.campaigns import DISPERSIONS, dispersed

from asteroid_gnc.campaign.plan import Plan
from asteroid_gnc.core.errors import InputError
from asteroid_gnc.scenario.loading import load_scenario, override, scenario_from_yaml, scenario_yaml


def draws(*dispersions, runs=1000, **keys):
    plan = Plan(dispersed(dispersions=dispersions, **keys))
    rows = [plan.overrides(run) for run in range(runs)]
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


@pytest.mark.parametrize(
    ("dispersion", "column", "distribution"),
    [
        ({"key": "initial.position", "normal": "0.1 km"}, ".0", stats.norm(21000, 100)),
        ({"key": "initial.position", "normal": [1, "2 m", 3]}, ".2", stats.norm(1000, 3)),
        ({"key": "initial.position", "normal": "1%", "relative": True}, ".1", stats.norm(-1000, 10)),
        ({"key": "initial.position.1", "normal": 2, "truncate": 1}, "", stats.truncnorm(-1, 1, -1000, 2)),
        ({"key": "initial.velocity", "within": "5 cm/s"}, ".1", stats.uniform(0.95, 0.1)),
        ({"key": "initial.velocity", "uniform": [0, [1, 2, 3]]}, ".2", stats.uniform(0, 3)),
        (
            {"key": "initial.position.1", "uniform": [0.5, 2], "relative": True},
            "",
            stats.uniform(-2000, 1500),
        ),
        ({"key": "disturbances.gravity_error", "uniform": ["-10%", "10%"]}, "", stats.uniform(-0.1, 0.2)),
        ({"key": "disturbances.waves.1.phase.2", "within": "180 deg"}, "", stats.uniform(-np.pi, 2 * np.pi)),
        ({"key": "body.density", "uniform": [2000, "3 g/cm^3"]}, "", stats.uniform(2000, 1000)),
    ],
)
def test_draws_follow_their_distribution(dispersion, column, distribution):
    assert stats.kstest(draws(dispersion)[dispersion["key"] + column], distribution.cdf).pvalue > 1e-3


def test_lists_and_whole_numbers_are_drawn_evenly():
    found = draws(
        {"key": "initial.velocity", "values": [[1, 2, 3], [4, 5, 6]]},
        {"key": "thrust.command_timeout", "uniform": [1, 3]},
    )
    assert set(zip(found["initial.velocity.0"], found["initial.velocity.2"], strict=True)) == {(1, 3), (4, 6)}
    values, counts = np.unique(found["thrust.command_timeout"], return_counts=True)
    assert values.tolist() == [1, 2, 3]
    assert stats.chisquare(counts).pvalue > 1e-3


def test_keys_and_seeds_are_independent():
    found, alone = draws(*DISPERSIONS), draws(DISPERSIONS[2])
    assert np.array_equal(found["thrust.scale_error"], alone["thrust.scale_error"])
    assert np.abs(np.corrcoef(list(found.values())) - np.eye(len(found))).max() < 0.12
    assert len({*found["seed"], *draws(seed=1)["seed"]}) == 2000


def test_the_draws_of_a_seed_never_change():
    assert Plan(dispersed(dispersions=DISPERSIONS[1:2])).overrides(1) == {
        "seed": 84336744312081,
        "disturbances.gravity_error": 0.06704242834541094,
    }


def test_a_grid_is_covered_once_a_pass_with_the_same_draws():
    sweeps = [
        {"key": "controller.k1", "start": 0.01, "stop": 1, "count": 3, "log": True},
        {"key": "controller.k2", "values": [1, 2], "relative": True},
    ]
    found = draws(*DISPERSIONS, sweeps=sweeps, runs=12)
    assert found["controller.k1"].tolist() == [0.01, 0.01, 0.1, 0.1, 1, 1] * 2
    assert found["controller.k2"].tolist() == [0.003, 0.006] * 6
    for key in ("seed", "thrust.scale_error"):
        assert [len(set(part)) for part in (found[key][:6], found[key][6:], found[key])] == [1, 1, 2]


def test_a_harmonic_coefficient_can_be_dispersed():
    campaign = {"dispersions": [{"key": "body.gravity.coefficients.C20", "within": "1%", "relative": True}]}
    base = load_scenario("soft_landing", {"campaign": campaign})
    drawn = override(base, Plan(base).overrides(0)).body.gravity.coefficients
    assert 0 < abs(drawn["C20"] + 0.113) < 0.00113
    assert drawn["C22"] == 0.0396


@pytest.mark.parametrize(
    ("dispersion", "complaint"),
    [
        ({"key": "initial.positon", "normal": 1}, "dispersions.0: .*did you mean 'initial.position'"),
        ({"key": "zzzz", "normal": 1}, "no key 'zzzz'"),
        ({"key": "controller.type", "values": ["stw"]}, "only a number or a vector"),
        ({"key": "body.solid", "values": [0]}, "only a number or a vector"),
        ({"key": "initial", "normal": 1}, "such as 'initial.position'"),
        ({"key": "seed", "values": [1]}, "seed of its own"),
        ({"key": "initial.position", "normal": "1 s"}, "wrong dimension"),
        ({"key": "initial.position", "normal": "1%"}, "relative: true"),
        ({"key": "initial.position", "normal": [1, 2]}, "a list of 3"),
        ({"key": "initial.position", "normal": [1, [2, 3], 4]}, "a list of 3"),
        ({"key": "initial.position", "normal": -1}, "negative"),
        ({"key": "initial.position", "normal": float("nan")}, "finite"),
        ({"key": "initial.position", "normal": True}, "must be a number"),
        ({"key": "initial.position", "uniform": [2, 1]}, "in that order"),
        ({"key": "initial.position", "uniform": 2}, r"\[low, high\]"),
        ({"key": "initial.position", "values": []}, "at least one"),
        ({"key": "initial.position"}, "exactly one"),
        ({"key": "initial.position", "normal": 1, "within": 1}, "exactly one"),
        ({"key": "initial.position", "within": 1, "truncate": 3}, "only with `normal`"),
        ({"key": "thrust.scale_error", "normal": 0.1, "relative": True}, "is zero"),
        ({"key": "body.density", "normal": 1}, "no value to start from"),
    ],
)
def test_a_bad_dispersion_is_refused(dispersion, complaint):
    with pytest.raises(InputError, match=complaint):
        Plan(dispersed(dispersions=[dispersion]))


@pytest.mark.parametrize(
    ("sweeps", "complaint"),
    [
        ([{"key": "initial.position.1", "values": [1]}], "varied twice"),
        ([{"key": "controller.k1", "start": 0, "stop": 1, "count": 3, "log": True}], "zero"),
        ([{"key": "controller.k1", "start": 0, "stop": 1}], "start, stop and count"),
        ([{"key": "controller.k1", "start": 1, "stop": 2, "count": 2000}] * 2, "limit"),
    ],
)
def test_a_bad_sweep_is_refused(sweeps, complaint):
    with pytest.raises(InputError, match=complaint):
        Plan(dispersed(sweeps=sweeps))


def test_the_section_survives_saving_extending_and_overriding(tmp_path):
    base = dispersed(sweeps=[{"key": "controller.gamma1", "values": [1e-3, "0.002 Hz"]}])
    assert scenario_from_yaml(scenario_yaml(base)) == base
    (tmp_path / "base.yaml").write_text(scenario_yaml(base))
    (tmp_path / "child.yaml").write_text("extends: base.yaml\ncampaign: {sweeps: []}\n")
    child = load_scenario(tmp_path / "child.yaml", ["campaign.dispersions.0.normal=[1, 2, 3 km]"]).campaign
    assert child.dispersions[0].normal == (1, 2, "3 km")
    assert (child.dispersions[1:], child.sweeps) == (base.campaign.dispersions[1:], ())


def test_a_key_that_went_with_its_controller_stops_only_a_campaign():
    changed = override(
        dispersed(dispersions=[{"key": "controller.gamma1", "normal": 1e-4}]), ["controller.type=pd"]
    )
    with pytest.raises(InputError, match=r"no key 'controller\.gamma1'"):
        Plan(changed)
