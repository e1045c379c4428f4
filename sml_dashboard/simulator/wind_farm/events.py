"""The event loop of section 2 of the paper, compiled by Numba.

The farm's total intensity is added up step by step until it passes an Exp(1) draw. One event is then picked
in proportion to its intensity. A step holds at most one event, so long steps are cheap and biased.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from ...aliases import Array, Positions

WORKING, AWAITING_PARTS, QUEUED, UNDER_REPAIR = range(4)
OVERHAUL, FIX_DESIGN, FIX_WEAR, FIX_MANUFACTURE, STOP, RESTART = range(6)


class Parts(NamedTuple):
    """One entry for each subassembly of each turbine, turbine by turbine. Retrofits change these."""

    kind: Positions
    onset: Array
    shock_rate: Array
    design_rate: Array
    """Zero without a design flaw."""
    early_wear: np.ndarray


class Rules(NamedTuple):
    infant_years: float
    infant_shape: float
    wear_shape: float
    wear_years: float
    design_shape: float
    design_severity: int
    design_age_factor: float
    early_shape: float
    early_scale: float
    early_severity: int
    overhaul_age_factor: float
    sound_rate: Array
    severity_edges: Array
    """(kinds, 2): the chance of minor, and of minor or moderate."""
    vessel: Positions
    """(kinds, severities)."""
    fleet: Positions
    output: Array
    lead_rate: Array
    """By severity, as are its neighbours. Zero where there is no lead time."""
    repair_rate: Array
    age_factor: Array


class Schedule(NamedTuple):
    """Planned work, in order of time."""

    time: Array
    turbine: Positions
    work: Positions


@njit(inline="always")
def _power(base: float, exponent: float) -> float:
    if exponent == 1:
        return base
    return base * base if exponent == 2 else base**exponent


@njit(inline="always")
def _hazards(
    rules: Rules, age: float, onset: float, rate: float, design: float, early: bool
) -> tuple[float, float, float]:
    """A working part's intensities: the bathtub, a design flaw, and the early wear of a manufacturing flaw."""
    bathtub, wear = rate, 0.0
    if age < rules.infant_years:
        bathtub *= (age / rules.infant_years) ** (rules.infant_shape - 1)
    if age > onset:
        bathtub += rate * _power((age - onset) / rules.wear_years, rules.wear_shape - 1)
        if early:
            scale = rules.early_scale * onset
            wear = rules.early_shape / scale * min((age - onset) / scale, 1e6) ** (rules.early_shape - 1)
    return bathtub, design * _power(age, rules.design_shape - 1) if design else 0.0, wear


@njit(cache=True)
def _planned(parts: Parts, rules: Rules, age: Array, own: range, work: int) -> None:
    for part in own:
        if work == OVERHAUL:
            age[part] *= rules.overhaul_age_factor
        elif work == FIX_DESIGN:
            parts.design_rate[part] = 0.0
        elif work == FIX_WEAR:
            parts.early_wear[part] = False
        elif work == FIX_MANUFACTURE:
            parts.shock_rate[part] = rules.sound_rate[parts.kind[part]]


@njit(cache=True, nogil=True)
def run_events(
    parts: Parts, rules: Rules, schedule: Schedule, years: float, steps: int, samples: int, rng: np.random.Generator
) -> tuple[float, Array]:
    """The mean availability, and the availability at the middle of each of ``samples`` equal periods."""
    kind, onset, shock_rate, design_rate, early_wear = parts
    count, kinds, step = len(kind), len(rules.sound_rate), years / steps
    turbines = count // kinds
    age, intensity, restored_age = np.zeros(count), np.zeros(count), np.zeros(count)
    state, severity, failed_at = np.zeros(count, np.int8), np.zeros(count, np.intp), np.zeros(count, np.intp)
    output, stops, free = np.ones(turbines), np.zeros(turbines, np.intp), rules.fleet.copy()
    trajectory, produced, sampled, due = np.empty(samples), 0.0, 0, 0
    remaining = rng.standard_exponential()

    for now in range(steps):
        while due < len(schedule.time) and schedule.time[due] <= (now + 0.5) * step:
            turbine, work = schedule.turbine[due], schedule.work[due]
            stops[turbine] += (work == STOP) - (work == RESTART)
            _planned(parts, rules, age, range(turbine * kinds, (turbine + 1) * kinds), work)
            due += 1

        availability = 0.0
        for turbine in range(turbines):
            availability += 0.0 if stops[turbine] else output[turbine]
        produced += availability / turbines
        while sampled < samples and (sampled + 0.5) * steps < (now + 1) * samples:
            trajectory[sampled] = availability / turbines
            sampled += 1

        total = 0.0
        for part in range(count):
            if state[part] == WORKING:  # A failed part does not age, and keeps the intensity of its repair.
                middle = age[part] + step / 2
                a, b, c = _hazards(rules, middle, onset[part], shock_rate[part], design_rate[part], early_wear[part])
                intensity[part] = a + b + c
                age[part] += step
            total += intensity[part]
        remaining -= total * step
        if remaining > 0:
            continue
        remaining = rng.standard_exponential()

        pick, part = rng.random() * total, -1
        for candidate in range(count):
            if intensity[candidate] > 0:
                part = candidate
                pick -= intensity[candidate]
                if pick <= 0:
                    break

        if state[part] == WORKING:
            middle = age[part] - step / 2
            a, b, c = _hazards(rules, middle, onset[part], shock_rate[part], design_rate[part], early_wear[part])
            cause = rng.random() * (a + b + c)
            if cause < b:
                severity[part], restored_age[part] = rules.design_severity, rules.design_age_factor
            else:
                drawn = np.searchsorted(rules.severity_edges[kind[part]], rng.random(), side="right")
                severity[part] = rules.early_severity if cause < b + c else drawn
                restored_age[part] = rules.age_factor[severity[part]]
            intensity[part], failed_at[part] = rules.lead_rate[severity[part]], now
            state[part] = AWAITING_PARTS if intensity[part] else QUEUED
        elif state[part] == AWAITING_PARTS:
            state[part], intensity[part] = QUEUED, 0.0
        else:
            state[part] = WORKING
            age[part] *= restored_age[part]
            free[rules.vessel[kind[part], severity[part]]] += 1

        # One event frees or wants at most one vessel. It goes to the oldest failure that is ready for it.
        vessel, first = rules.vessel[kind[part], severity[part]], -1
        if free[vessel]:
            for other in range(count):
                ready = state[other] == QUEUED and rules.vessel[kind[other], severity[other]] == vessel
                if ready and (first < 0 or failed_at[other] < failed_at[first]):
                    first = other
        if first >= 0:
            state[first], intensity[first] = UNDER_REPAIR, rules.repair_rate[severity[first]]
            free[vessel] -= 1

        turbine = part // kinds
        output[turbine] = 1.0
        for other in range(turbine * kinds, (turbine + 1) * kinds):
            if state[other] != WORKING:
                output[turbine] = min(output[turbine], rules.output[severity[other]])
    return produced / steps, trajectory
