"""The rate of false findings, and the intervals, on powers whose truth is known."""

import numpy as np
import pytest
from scipy import signal, stats

from megmrian.contrasts import statistics
from megmrian.contrasts.statistics import Sample, in_blocks

_TABLES = 200


@pytest.fixture(autouse=True)
def few_permutations(monkeypatch):
    monkeypatch.setattr(statistics, "PERMUTATIONS", 199)


def null_sample(random, kind):
    count, memory = 120 if kind == "blocks" else 40, 0.85 * (kind == "blocks")
    logs = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=(12, count))).T
    conditions, groups = np.arange(count) % 2, np.zeros(count, int)
    if kind == "blocks":
        conditions = np.sort(conditions)
    elif kind == "pairs":
        groups = np.arange(count) // 2
        logs += random.normal(size=(count // 2, 1))[groups]
    else:  # One run is louder, and has more of the first condition.
        groups = np.arange(count) // 20
        conditions = (np.arange(count) % 4 == 0) ^ groups
        logs += 2 * groups[:, None]
    weights = 1 + 2 * conditions * (kind == "pairs")
    return Sample(np.exp(logs / 2), weights, conditions, groups, kind == "pairs")


@pytest.mark.parametrize("kind", ["runs", "pairs", "blocks"])
def test_no_more_than_one_null_table_in_twenty_shows_a_finding(kind):
    random, found = np.random.default_rng(0), 0
    for _ in range(_TABLES):
        sample = null_sample(random, kind)
        sample = in_blocks(sample) if kind == "blocks" else sample
        found += statistics.tested(sample, kind == "blocks").p.min() <= 0.05
    assert 3 <= found <= stats.binom.ppf(0.99, _TABLES, 0.05)


@pytest.mark.parametrize("paired", [False, True])
def test_the_interval_holds_the_true_ratio(paired):
    random, conditions = np.random.default_rng(1), np.arange(40) % 2
    groups = np.arange(40) // 2 * paired
    powers = random.gamma(4, size=(40, 1000)) * random.gamma(4, size=(20, 1000))[groups]
    powers[conditions == 0] *= 3
    found = statistics.tested(Sample(powers, np.ones(40), conditions, groups, paired))
    assert 0.93 < np.mean((found.low < 3) & (found.high > 3)) < 0.98
    assert np.median(found.p) < 0.05
