"""The child process that carries out runs one at a time, watched by the supervisor in `isolation`."""

import os
import queue
import threading
from typing import Any

from depotlab.experiments.tasks import FAILED, Finished, Task, execute, without_result
from depotlab.runtime.process import collect_garbage_seldom, leave_ctrl_c_to_parent
from depotlab.runtime.trace import COMPILING, Progress


def serve(channel: Any) -> None:
    """Answer each task with its `Finished`. Before that, send True or False whenever its clock starts or stops."""
    leave_ctrl_c_to_parent()  # a run that it cut short must not pass for finished
    collect_garbage_seldom()
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()

    def receive() -> None:
        try:
            while True:
                tasks.put(channel.recv())
        finally:  # the supervisor is gone: stop at once, even in mid-run
            os._exit(0)

    threading.Thread(target=receive, daemon=True).start()
    while True:
        channel.send(_attempt(tasks.get(), channel))


def _attempt(task: Task, channel: Any) -> Finished:
    on_the_clock = False

    def report(progress: Progress) -> None:
        nonlocal on_the_clock
        if on_the_clock != (progress.step != COMPILING):
            on_the_clock = not on_the_clock
            channel.send(on_the_clock)

    try:
        finished = execute(task, report)
    except Exception as error:
        return without_result(FAILED, f"{type(error).__name__}: {error}")
    return without_result(FAILED, "its process was interrupted") if finished.get("interrupted") else finished
