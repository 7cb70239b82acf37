"""Work that waits, and work that is called off."""

import threading

from roomeq.core.tasks import StoppedError, checkpoint, only_while, until


def test_work_waits_until_it_may_run_and_can_be_called_off_meanwhile():
    for release, outcome in ("may_run", "done"), ("stop", "stopped"):
        events, ended = {"may_run": threading.Event(), "stop": threading.Event()}, []

        def work(events=events, ended=ended):
            try:
                with until(events["stop"]), only_while(events["may_run"]):
                    checkpoint()
                ended.append("done")
            except StoppedError:
                ended.append("stopped")

        (thread := threading.Thread(target=work)).start()
        thread.join(0.15)
        assert not ended
        events[release].set()
        thread.join()
        assert ended == [outcome]
