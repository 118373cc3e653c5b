"""A result as a section of the page."""

from collections.abc import Callable

from depotlab import registry
from depotlab.instances.costs import cost_text
from depotlab.instances.instance import Instance, judge
from depotlab.instances.times import clock
from depotlab.instances.tolerances import differs
from depotlab.plots import pictures
from depotlab.reporting.parts import Card, Listing, Section, Tone, image, listing, named_values
from depotlab.result import Result, is_of_model, model_caveat, saving_text, view_of
from depotlab.runtime.errors import InputError
from depotlab.runtime.text import amount, counted

_MOST_VIOLATIONS, _MOST_ROWS_UNFOLDED = 20, 40
_OF_MODEL = "holds for the edited model alone"
_Remarks = list[tuple[Tone, str]]


def result_section(result: Result, instance: Instance | None) -> Section:
    subtitle = (
        f"{registry.problem(result.problem).title} ({result.problem}), by {result.method}, {result.seconds:.1f} s"
    )
    view = view_of(result, instance)
    if result.plan is None or result.objective is None:
        section = Section(result.instance, subtitle, _without_plan(result), [("bad", why) for why in result.reasons])
    else:
        checked, remarks = _check(result, instance)
        cards = [Card("Cost", cost_text(result.objective)), _gap(result, refuted=checked.tone == "bad"), checked]
        if result.saving is not None and result.start_cost is not None:
            cards.append(Card("Saving", saving_text(result), f"on a start that cost {cost_text(result.start_cost)}"))
        section = Section(result.instance, subtitle, cards, remarks)
    section.remarks += [("doubt", str(remark)) for remark in (*result.statistics.get("warnings", []), *result.notes)]
    if result.interrupted:
        section.remarks.append(("doubt", "The run was interrupted before its limit."))
    if is_of_model(result):
        section.remarks.append(("doubt", f"The model is {model_caveat(result.settings)}."))
    elif result.settings.get("editable_model"):
        section.remarks.append(
            ("doubt", "Status and bound are those of a model from `build`, with any edits made to it.")
        )
    if view.known_scene is None:
        section.remarks.append(("plain", "This result holds no positions. Give the instance to get every picture."))
    try:
        for kind, picture in pictures.drawable(view).items():
            if (kind != "trace" or len(result.trace)) and (kind != "costs" or len(result.costs) > 1):
                title = picture.title if view.has_plan or kind == "trace" else "sites"
                title += ", in the edited model" * (kind == "trace" and is_of_model(result))
                section.images.append(image(title, pictures.draw(view, kind, title=False)))
    except InputError as error:  # the verdict is still worth having
        section.remarks.append(("bad", f"Pictures are missing: {error}."))
    section.listings = [table for table in _listings(result) if table.rows]
    return section


def overview(results: list[Result], sections: list[Section]) -> Listing:
    """Several results side by side."""
    rows = [
        [result.instance, result.method, result.status.replace("_", " ") + " (edited model)" * is_of_model(result)]
        + ["" if value is None else text(value) for value, text in _figures(result)]
        + [next((card.value for card in section.cards if card.label == "Checked"), "")]
        for result, section in zip(results, sections, strict=True)
    ]
    columns = ["instance", "method", "status", "cost", "bound", "proven gap", "seconds", "checked"]
    return Listing("results", columns, [False] * 3 + [True] * 4 + [False], rows, len(rows))


def _figures(result: Result) -> list[tuple[float | None, Callable[[float], str]]]:
    costs = [(result.objective, cost_text), (result.bound, cost_text)]
    return [*costs, (result.gap, "{:.2%}".format), (result.seconds, "{:.1f}".format)]


def _without_plan(result: Result) -> list[Card]:
    if is_of_model(result):
        found = "has no solution" if result.status == "infeasible" else "gave no valid plan"
        return [Card("Verdict", "No plan found", f"the edited model {found}; the problem may have a plan", "bad")] + [
            Card("Model's bound", cost_text(bound), _OF_MODEL, "doubt") for bound in [result.bound] if bound is not None
        ]
    if result.status == "infeasible":
        return [Card("Verdict", "Infeasible", "the run proved that no plan keeps all the rules", "bad")]
    bound = [] if result.bound is None else [Card("Bound", cost_text(result.bound), "no plan costs less")]
    return [Card("Verdict", "No plan found", "one may still exist: try more time, or the method auto", "bad"), *bound]


def _gap(result: Result, refuted: bool) -> Card:
    if refuted:
        return Card("Proven gap", "Void", "it rests on a plan or a cost that fails the check", "bad")
    if result.gap is None or result.bound is None:
        return Card("Proven gap", "Unknown", "this run has no bound; the method auto gives one")
    if is_of_model(result):
        return Card("Model's gap", f"{result.gap:.2%}", f"its bound {cost_text(result.bound)} {_OF_MODEL}", "doubt")
    if result.status == "optimal":
        return Card("Proven gap", f"{result.gap:.2%}", "the plan is optimal", "good")
    return Card("Proven gap", f"{result.gap:.2%}", f"no plan costs less than {cost_text(result.bound)}")


def _check(result: Result, instance: Instance | None) -> tuple[Card, _Remarks]:
    """A file can be edited, so its plan counts as checked only once it has been checked again."""
    if instance is not None:
        return _checked_again(result, instance)
    if result.scene is not None and not result.scene.from_file:
        return Card("Checked", "Yes", "the plan keeps every rule, and the cost is the checker's", "good"), []
    detail = "these are the file's own figures; give the instance to check the plan again"
    return Card("Checked", "Not here", detail, "doubt"), []


def _checked_again(result: Result, instance: Instance) -> tuple[Card, _Remarks]:
    assert result.plan is not None and result.objective is not None
    stated, own = result.settings.get("parameters") or {}, instance.parameters
    changes = {name: value for name, value in stated.items() if own.get(name, value) != value}
    remarks: _Remarks = [
        ("doubt", f"The result was solved, and is checked, with {name} = {value}; the instance has {own[name]}.")
        for name, value in changes.items()
    ]
    verdict = judge(instance.replace(**changes) if changes else instance, result.plan)
    if not verdict.valid:
        remarks += [("bad", f"{rule}: {message}") for rule, message in verdict.violations[:_MOST_VIOLATIONS]]
        return Card(
            "Checked", "Failed", f"{counted(len(verdict.violations), 'violation')} of the rules", "bad"
        ), remarks
    if differs(verdict.objective, result.objective):
        detail = f"the plan keeps every rule, but costs {amount(verdict.objective)}"
        return Card("Checked", "Failed", detail, "bad"), remarks
    if changes:
        return Card("Checked", "With changes", "valid under the parameters that the result states", "doubt"), remarks
    detail = "again, for this page: the plan keeps every rule and has this cost; any bound is the run's own"
    return Card("Checked", "Yes", detail, "good"), remarks


def _listings(result: Result) -> list[Listing]:
    settings = dict(result.settings)
    parameters = settings.pop("parameters", None) or {}
    return [
        named_values("figures", {**{f"cost: {term}": cost for term, cost in result.costs.items()}, **result.metrics}),
        *(listing(name.replace("_", " "), frame) for name, frame in result.reports.items()),
        *_plan_listings(result),
        named_values("parameters", parameters, folded=True),
        named_values("the method's statistics", result.statistics, folded=True),
        named_values("settings and versions", {**settings, "version": result.versions}, folded=True),
    ]


def _plan_listings(result: Result) -> list[Listing]:
    if result.plan is None:
        return []
    listings = []
    for table in registry.problem(result.problem).plan_schema.tables:
        frame = result.plan[table.name]
        for name in (column.name for column in table.columns if column.is_time):
            frame[name] = frame[name].map(clock, na_action="ignore")
        folded = len(frame) > _MOST_ROWS_UNFOLDED
        listings.append(listing(f"plan: {table.name.replace('_', ' ')}", frame, [table.doc], folded))
    return listings
