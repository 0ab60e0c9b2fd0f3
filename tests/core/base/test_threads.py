import threading

import pytest

from texton.core.base.threads import in_background, results_of


@pytest.fixture(autouse=True, params=["1", "3"])
def threads(request, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", request.param)
    before = threading.active_count()
    yield
    assert threading.active_count() == before


def test_results_come_in_order():
    assert results_of(lambda n: sum(range(n)), [10**6, 3, 4]) == [499999500000, 3, 6]


def test_work_beside_a_block_is_done_by_its_end():
    done = []
    with in_background(lambda: done.append(sum(range(10**6)))):
        pass
    assert done == [499999500000]


def test_a_failure_on_either_side_is_raised():
    with pytest.raises(ZeroDivisionError), in_background(lambda: 1 / 0):
        pass
    with pytest.raises(KeyError), in_background(lambda: sum(range(10**6))):
        raise KeyError
