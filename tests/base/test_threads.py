import threading
import time

import pytest

from routebound.base.threads import core, mapped, rationing, together


def test_nested_work_keeps_to_the_cores_and_uses_them_all():
    lock, working, most = threading.Lock(), set(), []

    def work(item):
        with lock:
            working.add(item)
            most.append(len(working))
        time.sleep(0.01)
        working.remove(item)
        return item

    def task(name):
        for turn in range(3):
            with core():
                items = [(name, turn, part) for part in range(3)]
                assert mapped(work, items, 3) == items

    with rationing(2):
        together([lambda name=name: task(name) for name in "abc"], lambda: None)
        assert max(most) == 2
        barrier = threading.Barrier(2, timeout=10)
        assert sorted(mapped(lambda _: barrier.wait(), "ab", 2)) == [0, 1]


def test_a_failing_task_stops_the_others_and_is_raised():
    stopped = threading.Event()
    with pytest.raises(ZeroDivisionError):
        together([lambda: stopped.wait(10), lambda: 1 / 0], stopped.set)
    assert stopped.is_set()
