"""Made-up outcomes in place of an experiment's real runs."""


def outcome(objective, bound=None, *, status=None, seconds=5, trace=(), **more):
    usual = "no_solution" if objective is None else "optimal" if objective == bound else "feasible"
    return {
        "status": status or usual,
        "objective": objective,
        "bound": bound,
        "seconds": seconds,
        "reasons": [],
        "trace": [dict(zip(("time", "incumbent", "bound"), point, strict=True)) for point in trace],
        **more,
    }


def scripted(monkeypatch, outcomes):
    """The runs in this process end with these outcomes, in turn."""
    coming = iter(outcomes)
    monkeypatch.setattr("depotlab.experiments.executors.execute", lambda _task, _listener: next(coming))
