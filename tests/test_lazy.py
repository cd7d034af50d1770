import threading
from concurrent.futures import ThreadPoolExecutor

from fuzzycore.lazy import cached_property


def test_two_objects_compute_at_the_same_time_and_each_only_once():
    meeting, calls = threading.Barrier(2), []

    class Block:
        @cached_property
        def value(self):
            calls.append(self)
            meeting.wait(60)
            return object()

    blocks = [Block(), Block()] * 3
    with ThreadPoolExecutor(len(blocks)) as pool:
        values = list(pool.map(lambda block: block.value, blocks))
    assert len(calls) == 2 and values == values[:2] * 3 and values[0] is not values[1]
