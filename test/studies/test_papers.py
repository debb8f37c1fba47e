"""The quick cases of each paper. `asteroid-gnc reproduce` checks these and the rest."""

import pytest

from asteroid_gnc.studies.reproduce import paper

QUICK_CYCLES = 25_000


def jobs(name, shape=None):
    return paper(name).jobs(shape)


def assert_all_met(findings):
    assert findings.rows
    assert [row for row in findings.rows if not row.met] == []


@pytest.mark.parametrize(
    "job",
    [
        pytest.param(job, id=f"{name}-{index}")
        for name in ("orbit", "direct_adaptive", "landing")
        for index, job in enumerate(jobs(name))
        if job.cycles <= QUICK_CYCLES
    ],
)
def test_quick_cases(job):
    assert_all_met(job.work())


def test_the_first_line_of_table_3():
    findings = jobs("orbit")[0].work()
    assert findings.rows[0].case == "Table 3, adaptive, Eros"
    assert_all_met(findings)


@pytest.mark.parametrize("index", range(len(jobs("hover"))))
def test_hovering_over_the_real_eros(index, data_folder):
    assert_all_met(jobs("hover", data_folder / "shapes" / "eros007790.tab")[index].work())
