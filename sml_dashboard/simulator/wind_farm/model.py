"""One run of a farm: drawing its flaws, planning its work, and handing both to the event loop."""

from collections.abc import Mapping

import numpy as np

from ...aliases import Array
from . import events
from .farm import SAMPLES, SEVERITIES, Farm, Visits

_DAYS = 365.0


def run_farm(farm: Farm, onsets: Mapping[str, float], time_step: float, seed: int) -> tuple[float, Array]:
    """The mean availability and its trajectory. The step is adjusted to divide the farm's years exactly."""
    rng = np.random.default_rng(seed)
    steps = max(1, round(farm.years / time_step))
    return events.run_events(_parts(farm, onsets, rng), _rules(farm), _schedule(farm), farm.years, steps, SAMPLES, rng)


def _each(farm: Farm, setting: str) -> Array:
    return np.array([getattr(part, setting) for part in farm.subassemblies], dtype=float)


def _parts(farm: Farm, onsets: Mapping[str, float], rng: np.random.Generator) -> events.Parts:
    shape, spread = (farm.turbines, len(farm.subassemblies)), farm.ageing.onset_spread
    designed_badly = rng.random(shape[1]) < _each(farm, "design_flaw_chance")
    made_badly = rng.random(shape) < _each(farm, "manufacturing_flaw_share")
    mean_onset = np.array([part.onset or onsets[part.name] for part in farm.subassemblies])
    return events.Parts(
        kind=np.tile(np.arange(shape[1]), shape[0]),
        onset=(mean_onset * rng.lognormal(-(spread**2) / 2, spread, shape)).ravel(),
        shock_rate=(_each(farm, "failures_per_year") + made_badly * farm.manufacturing_flaws.extra_failures).ravel(),
        design_rate=np.tile(designed_badly * _each(farm, "design_flaw_rate"), shape[0]),
        early_wear=(made_badly & (rng.random(shape) < farm.manufacturing_flaws.wear_share)).ravel(),
    )


def _rules(farm: Farm) -> events.Rules:
    ageing, design, made = farm.ageing, farm.design_flaws, farm.manufacturing_flaws
    minor, moderate, major = repairs = farm.repairs.minor, farm.repairs.moderate, farm.repairs.major
    needed = [(minor.vessel, moderate.vessel, part.major_vessel or major.vessel) for part in farm.subassemblies]
    return events.Rules(
        infant_years=ageing.infant_years,
        infant_shape=ageing.infant_shape,
        wear_shape=ageing.wear_shape,
        wear_years=ageing.wear_years,
        design_shape=design.shape,
        design_severity=SEVERITIES.index(design.severity),
        design_age_factor=design.age_factor,
        early_shape=made.wear_shape,
        early_scale=made.wear_scale,
        early_severity=SEVERITIES.index(made.severity),
        overhaul_age_factor=farm.overhauls.age_factor,
        sound_rate=_each(farm, "failures_per_year"),
        severity_edges=np.column_stack([_each(farm, "minor"), 1 - _each(farm, "major")]),
        vessel=np.array([[list(farm.vessels).index(name) for name in names] for names in needed]),
        fleet=np.array(list(farm.vessels.values())),
        output=np.array([repair.output for repair in repairs]),
        lead_rate=np.array([_DAYS / repair.lead_days if repair.lead_days else 0.0 for repair in repairs]),
        repair_rate=np.array([_DAYS / (repair.weather_days + repair.hours / 24) for repair in repairs]),
        age_factor=np.array([repair.age_factor for repair in repairs]),
    )


def _schedule(farm: Farm) -> events.Schedule:
    def visits(campaign: Visits) -> Array:
        return np.linspace(campaign.start, campaign.end, farm.turbines, endpoint=False)

    plan = [
        (visits(farm.design_flaws.retrofit), events.FIX_DESIGN),
        (visits(farm.manufacturing_flaws.wear_retrofit), events.FIX_WEAR),
        (visits(farm.manufacturing_flaws.retrofit), events.FIX_MANUFACTURE),
    ]
    for campaign in farm.overhauls.campaigns:
        done = visits(campaign) + farm.overhauls.stop_years
        plan += [(visits(campaign), events.STOP), (done, events.OVERHAUL), (done, events.RESTART)]
    time = np.concatenate([times for times, _ in plan])
    order = np.argsort(time, kind="stable")
    work = np.repeat([work for _, work in plan], farm.turbines)
    return events.Schedule(time[order], order % farm.turbines, work[order])
