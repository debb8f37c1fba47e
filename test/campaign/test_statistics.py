import math

import numpy as np
import pytest
from scipy import stats

from asteroid_gnc.campaign.runner import chunk_size
from asteroid_gnc.campaign.statistics import influence, landing_ellipse, success_interval
from asteroid_gnc.campaign.summary import percent


@pytest.mark.parametrize(("successes", "runs"), [(0, 10), (10, 10), (7, 20), (990, 1000)])
def test_the_interval_is_the_exact_binomial_one(successes, runs):
    assert success_interval(successes, runs) == pytest.approx(
        stats.binomtest(successes, runs).proportion_ci()
    )


def test_the_ellipse_finds_a_known_gaussian():
    along, across = np.random.default_rng(1).normal(size=(2, 40_000)) * [[3], [1]]
    sine, cosine = math.sin(0.5), math.cos(0.5)
    ellipse = landing_ellipse(5 + along * sine + across * cosine, -2 + along * cosine - across * sine)
    scale = math.sqrt(stats.chi2(2).ppf(0.99))
    assert ellipse.centre == pytest.approx([5, -2], abs=0.05)
    assert ellipse[1:4] == pytest.approx((3 * scale, scale, 0.5), rel=0.02)
    assert ellipse.inside == pytest.approx(0.99, abs=0.002)


def test_identical_landings_have_an_ellipse_of_no_size():
    assert landing_ellipse(np.ones(5), np.ones(5))[1:3] == (0, 0)


def test_influence_sees_one_way_and_two_way_effects_but_not_chance():
    falling, two_way, idle = np.random.default_rng(2).uniform(-1, 1, (3, 2000))
    figure = 2 * np.abs(two_way) - falling
    found = [influence(key, figure) for key in (falling, two_way, idle)]
    assert [each.share for each in found] == pytest.approx([0.5, 0.5, 0], abs=0.06)
    assert found[0].correlation == pytest.approx(stats.spearmanr(falling, figure)[0])
    assert abs(found[1].correlation) < 0.1
    assert found[1].chance < 1e-10 < 0.01 < found[2].chance
    assert influence(idle, np.ones(2000)) is None


def test_a_rate_short_of_all_never_reads_as_all():
    assert [percent(rate) for rate in (0, 0.5, 0.9963, 0.999999, 1)] == [
        "0%",
        "50%",
        "99.63%",
        "99.9999%",
        "100%",
    ]


def test_workers_get_equal_shares():
    assert [chunk_size(runs, 2, 16, 500) for runs in (3, 600, 1000, 1200)] == [16, 300, 500, 300]
