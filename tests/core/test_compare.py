import pytest

import depotlab
from depotlab import InputError

from support import case, optima


def test_each_case_is_measured_against_its_own_best_plan_and_bound():
    runs = depotlab.compare(
        case("wspsdp-3-3-4"), ["exact", "alnds"], vary={"allocation": ["multiple", "single"]}, iterations=100_000
    )
    crude = depotlab.compare(case("wspsdp-3-3-4"), ["alnds"], iterations=0, seeds=[3, 4])
    expected = [optima("wspsdp")[name] for name in ("wspsdp-3-3-4", "wspsdp-3-3-4-single")]
    optimum = runs["allocation"].map(dict(zip(["multiple", "single"], expected, strict=True)))

    assert runs["status"].tolist() == ["optimal", "feasible"] * 2
    assert runs["gap_to_best"].tolist() == pytest.approx((runs["objective"] / optimum - 1).tolist(), abs=1e-5)
    assert runs["gap_to_bound"].tolist() == pytest.approx((1 - optimum / runs["objective"]).tolist(), abs=1e-5)
    assert crude["seed"].tolist() == [3, 4]
    assert crude["gap_to_bound"].isna().all()


def test_a_run_without_a_plan_keeps_its_row_with_empty_figures():
    huge = depotlab.generate("wspsdp", "40-100-900-L")
    runs = depotlab.compare([case("wspsdp-4-3-5-compact-single"), huge], ["exact"], formulation="paper")

    assert runs["status"].tolist() == ["infeasible", "refused"]
    assert runs[["objective", "gap_to_best", "gap_to_bound"]].isna().all(axis=None)
    assert "allocation is single" in runs["note"][0]


def test_a_wrong_method_fails_before_any_run():
    heard = []
    with pytest.raises(InputError, match="did you mean 'alnds'"):
        depotlab.compare(["wspsdp-small"], ["exact", "alns"], progress=heard.append)
    assert not heard
