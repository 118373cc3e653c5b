"""Running a user's own method: a function that returns a plan, or yields one better plan after another."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from depotlab.instances.instance import Instance, judge, typed_plan_for
from depotlab.instances.tables import Plan
from depotlab.result import Result
from depotlab.runtime.deadline import interrupt
from depotlab.runtime.errors import InputError, UserCodeError, unknown
from depotlab.runtime.method import named_options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.runtime.text import amount, counted
from depotlab.user_code import Portable, blamed, is_reference, load, require_function

MethodSource = str | Callable[..., Any]
"""A built-in method's name, a function, or a function's place as `FILE.py:NAME` or `package.module:NAME`."""

_LATE_SECONDS, _GRACE_SECONDS, _GRACE_SHARE = 0.25, 1.0, 0.05
"""A method that ends after its time limit by more than the first has overrun. After the second it is abandoned."""
_POLL_SECONDS = 0.02


class UserRun:
    """What a user's method is told of its run."""

    def __init__(self, run: Run, options: Mapping[str, Any]) -> None:
        self.seed, self.iterations, self.options = run.seed, run.iterations, dict(options)
        self.rng = np.random.default_rng(run.seed)
        self.start: Plan | None = run.start
        self._run, self._looks = run, 0

    @property
    def seconds_left(self) -> float:
        """Infinite if only iterations are limited."""
        return self._run.remaining

    @property
    def expired(self) -> bool:
        """Whether to stop. Where iterations are limited, each look at this counts as one."""
        self._looks += 1
        return self._run.expired or (self.iterations is not None and self._looks > self.iterations)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(unknown("attribute of run", name, (each for each in dir(self) if each[0] != "_")))


def method_of(source: Any, **where: Any) -> str | Portable:
    """A built-in method's name as it is, and a user's function once it is known to take the right arguments."""
    if isinstance(source, Portable) or (isinstance(source, str) and not is_reference(source)):
        return source
    if isinstance(source, str):
        method = Portable(*load(source, **where))
    else:
        named = getattr(source, "func", source)  # a functools.partial has no name of its own
        method = Portable(getattr(named, "__name__", type(named).__name__).strip("<>"), source)
    if not callable(source) and not isinstance(source, str):
        raise InputError(f"a method is a name or a function of (instance, run), not {source!r:.80}")
    require_function(method.value, f"the method {method.name}", "instance", "run")
    return method


def parsed_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The command line gives text, where a function would expect a number or a truth value."""

    def parsed(value: Any) -> Any:
        for kind in (int, float, {"true": True, "false": False}.__getitem__) if isinstance(value, str) else ():
            with suppress(ValueError, KeyError):
                return kind(value.lower())
        return value

    return {name: parsed(value) for name, value in named_options(options).items()}


def run_user_method(method: Portable, instance: Instance, options: Mapping[str, Any], run: Run) -> Outcome:
    """The cheapest valid plan, with the method's faults as warnings. Without such a plan, a fault is an error."""
    return merge(*run.on_each_worker(lambda each: _Supervised(method, instance, options, each).outcome()))


class _Supervised:
    def __init__(self, method: Portable, instance: Instance, options: Mapping[str, Any], run: Run) -> None:
        self._method, self._instance, self._options, self._run = method, instance, options, run
        self._best, self._plans, self._is_abandoned = Outcome(), 0, False
        self._invalid: list[str] = []
        self._errors: list[BaseException] = []

    def outcome(self) -> Outcome:
        name, run = self._method.name, self._run
        if run.timed:
            self._work_in_a_thread()
        else:
            self._work()
        faults = [str(error) or f"{name} failed: {type(error).__name__}" for error in self._errors]
        if self._invalid:
            faults.insert(
                0, f"{name} gave {counted(len(self._invalid), 'unusable plan')}; the first: {self._invalid[0]}"
            )
        if (late := run.clock.elapsed - run.deadline) > _LATE_SECONDS:
            ending = "was abandoned" if self._is_abandoned else "ended"
            faults.append(f"{name} overran its time limit, and {ending} {amount(round(late, 1))} s after it")
        if faults and self._best.plan is None:
            raise UserCodeError("\n".join(faults)) from (self._errors[0].__cause__ if self._errors else None)
        statistics = {"plans": self._plans, "invalid_plans": len(self._invalid)}
        return merge(self._best, Outcome(statistics=statistics | ({"warnings": faults} if faults else {})))

    def _work_in_a_thread(self) -> None:
        """A thread can be left behind, even while it sleeps or is in compiled code."""
        run, thread = self._run, threading.Thread(target=self._work, daemon=True)
        grace, limit = max(_GRACE_SECONDS, _GRACE_SHARE * run.deadline), math.inf
        thread.start()
        try:
            while thread.is_alive() and run.clock.elapsed < min(limit, run.deadline + grace):
                thread.join(_POLL_SECONDS)
                limit = min(limit, run.clock.elapsed + _GRACE_SECONDS) if run.stopped else limit
        finally:
            if thread.is_alive():
                self._is_abandoned = True
                interrupt(thread)

    def _work(self) -> None:
        run = self._run
        try:
            with blamed(self._method.name):
                answer = self._method.value(self._instance, UserRun(run, self._options))
                for plan in answer if isinstance(answer, Iterator) else [answer]:
                    self._take(plan)
                    if run.expired or (run.iterations is not None and self._plans > run.iterations):
                        break
        except (UserCodeError, MemoryError) as error:
            self._errors.append(error)
        except BaseException:
            if not self._is_abandoned:
                raise

    def _take(self, given: Any) -> None:
        given = given.plan if isinstance(given, Result) else given
        if given is None or self._is_abandoned:
            return
        self._plans += 1
        try:
            plan = plan_from_user(self._instance, given, "the plan")
        except InputError as error:
            self._invalid.append(str(error))
            return
        verdict = judge(self._instance, plan)
        if not verdict.valid:
            self._invalid.append(str(verdict))
        elif self._best.cost is None or verdict.objective < self._best.cost:
            self._best = Outcome(plan, verdict.objective)
            self._run.trace.record_incumbent(verdict.objective)


def plan_from_user(instance: Instance, given: Any, source: str) -> Plan:
    """What a user's function gave as a plan, with typed columns. It may still break any rule."""
    if not isinstance(given, Plan):
        tables = ", ".join(f"{name}=..." for name in instance.plan_tables)
        raise InputError(f"{source} must be a depotlab.Plan({tables}), not {type(given).__name__}")
    return typed_plan_for(instance, given, source)
