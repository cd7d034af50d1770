import asyncio

from benchmarks.classroom.census import watched
from benchmarks.classroom.departures import WAYS, baseline, come_and_go, left_behind
from benchmarks.classroom.lesson import alone, steps_of


def test_visits_leave_no_object_and_no_temporary_file_however_they_end(tmp_path, demo_project):
    with watched(tmp_path, demo_project, hasty=True) as server:
        before = baseline(server)
        asyncio.run(come_and_go(server.server.url, len(WAYS)))
        assert (server.held() - before)["Page"] > 0
        assert not left_behind(server, before)
        assert server.complaints() == ""


def test_visitors_at_once_get_what_each_gets_alone(tmp_path, demo_project):
    scripts = [steps_of(number, 4) for number in range(4)]

    async def together(url):
        return await asyncio.gather(*(alone(url, steps) for steps in scripts))

    with watched(tmp_path, demo_project) as server:
        results = asyncio.run(together(server.server.url))
        assert results == [asyncio.run(alone(server.server.url, steps)) for steps in scripts]
        assert results[0] != results[1]
        assert server.complaints() == ""
