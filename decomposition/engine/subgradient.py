"""Projected subgradient ascent on the multipliers of a Lagrangian relaxation, for any problem.

Any multipliers within their limits give a valid lower bound, so the ascent may stop at any time. Each step follows a
deflected subgradient, a weighted sum of the recent ones, which zigzags less (Camerini, Fratta and Maffioli). Its length
is either given, or set by Polyak's rule from the distance to a target. With steps that start from the best multipliers
so far, this is the volume algorithm of Barahona and Anbil.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free, inlined

Problem = TypeVar("Problem")


class StepRule(NamedTuple):
    memory: float
    weight: float
    """The new direction is `memory` times the old one plus `weight` times the subgradient."""
    target: float = np.inf
    """A plan's cost, for Polyak's rule. If it is infinite, a step is the step size times the direction."""
    decay: float = 1.0
    """The factor on the step size after every step."""
    growth: float = 1.0
    """A further factor, up to a size of 1, after a step that raised the bound and still points uphill."""
    shrinkage: float = 1.0
    patience: int = 1
    """`shrinkage` is a further factor after each run of `patience` steps that did not raise the bound."""
    from_best: bool = False
    """Whether each step starts from the best multipliers so far, rather than the last."""


class Ascent(NamedTuple):
    """An ascent's state, from which it can be resumed. The last three arrays hold one number each."""

    multipliers: Floats
    """Those to be evaluated next."""
    lower: Floats
    upper: Floats
    subgradient: Floats
    direction: Floats
    best_multipliers: Floats
    best_bound: Floats
    step_size: Floats
    stalled_steps: Floats


def new_ascent(
    multipliers: Floats, step_size: float, lower: Floats | float = -np.inf, upper: Floats | float = np.inf
) -> Ascent:
    start, zeros = np.array(multipliers, dtype=np.float64), np.zeros(len(multipliers))
    figures = np.array([-np.inf]), np.array([float(step_size)]), np.zeros(1)
    return Ascent(start, zeros + lower, zeros + upper, zeros.copy(), zeros.copy(), start.copy(), *figures)


@inlined
def ascend(
    problem: Problem,
    evaluate: Callable[[Problem, Floats, Floats], float],
    ascent: Ascent,
    rule: StepRule,
    steps: int,
    enough: float,
) -> float:
    """The best bound so far, after `steps` more evaluations or as soon as it reaches `enough`.

    `evaluate(problem, multipliers, subgradient)` solves the relaxation, writes a subgradient and returns the bound.
    Call this from a kernel, with a kernel, or call `as_python(ascend)` with a plain function.
    """
    for _ in range(steps):
        if ascent.best_bound[0] >= enough:
            break
        _step(ascent, rule, evaluate(problem, ascent.multipliers, ascent.subgradient))
    return float(ascent.best_bound[0])


@allocation_free
def _step(ascent: Ascent, rule: StepRule, bound: float) -> None:
    is_first, is_best = ascent.best_bound[0] == -np.inf, bound > ascent.best_bound[0]
    # The volume algorithm's direction is an average, which begins as the first subgradient.
    weight = 1.0 if is_first and rule.from_best else rule.weight
    uphill = direction_norm = subgradient_norm = 0.0
    for index in range(len(ascent.multipliers)):
        slope = ascent.subgradient[index]
        uphill += slope * ascent.direction[index]
        ascent.direction[index] = rule.memory * ascent.direction[index] + weight * slope
        direction_norm += ascent.direction[index] ** 2
        subgradient_norm += slope**2
        if is_best:
            ascent.best_multipliers[index] = ascent.multipliers[index]

    size = ascent.step_size[0]
    ascent.stalled_steps[0] = 0 if is_best else ascent.stalled_steps[0] + 1
    if is_best:
        ascent.best_bound[0] = bound
        if rule.growth > 1 and uphill >= 0 and not is_first:
            size = min(size * rule.growth, 1.0)
    elif ascent.stalled_steps[0] % rule.patience == 0:
        size *= rule.shrinkage
    ascent.step_size[0] = size * rule.decay

    origin = ascent.best_multipliers if rule.from_best else ascent.multipliers
    if rule.target < np.inf:
        # Subgradients that cancel out would otherwise make a very long step.
        norm = direction_norm if rule.from_best else max(direction_norm, subgradient_norm)
        size *= (rule.target - (ascent.best_bound[0] if rule.from_best else bound)) / norm if norm > 0 else 0.0
    for index in range(len(ascent.multipliers)):
        moved = origin[index] + size * ascent.direction[index]
        ascent.multipliers[index] = min(max(moved, ascent.lower[index]), ascent.upper[index])
