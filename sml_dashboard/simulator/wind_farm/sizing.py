"""The bundled farm and its study, at another size.

A step holds at most one event, and the calibration absorbs how much that slows a farm of 200 turbines. So the step is
kept in inverse proportion to the turbines. With the bundled step, a larger farm would seem far worse.
"""

import tomli_w
from pydantic import Field

from ...store.study_file import read_study
from ...study.record import Record
from ...study.study import SimulatorLink, Study
from ...system.resources import bundled
from .farm import Farm, bundled_farm_text, parse_farm

VESSELS = {"crew": "Crew vessels", "field_support": "Field support vessels", "heavy_lift": "Heavy-lift vessels"}
TURBINES, YEARS, FLEET = (10, 400), (2, 10), (1, 100)
"""The least and the most. Beyond these the simulator has not been tried, or is too slow for a page."""


class Size(Record):
    turbines: int
    years: int
    vessels: dict[str, int] = Field(default_factory=dict)

    @classmethod
    def of(cls, farm: Farm) -> "Size":
        return cls(turbines=farm.turbines, years=round(farm.years), vessels=farm.vessels)


def usual_fleet(turbines: int) -> dict[str, int]:
    """In the bundled farm's proportions."""
    farm = parse_farm(bundled_farm_text())
    return {name: max(round(count * turbines / farm.turbines), 1) for name, count in farm.vessels.items()}


def sized_farm(size: Size) -> str:
    """The text of its farm file."""
    farm = parse_farm(bundled_farm_text())
    steps = {"expensive": farm.time_steps["expensive"] * farm.turbines / size.turbines}
    changes = {"turbines": size.turbines, "years": float(size.years), "time_steps": steps}
    content = farm.model_dump(mode="json", exclude_none=True) | changes
    return tomli_w.dumps(content | {"vessels": usual_fleet(size.turbines) | size.vessels})


def sized_study(size: Size) -> Study:
    """The example decision's made-up sums are scaled with the farm."""
    study, farm = read_study(bundled("models", "wind-farm", "study.toml")), parse_farm(bundled_farm_text())
    content, share = study.model_dump(), size.turbines / farm.turbines
    decision, fleet = content["decision"], usual_fleet(size.turbines) | size.vessels
    for holder, key in [(decision, "penalty"), (decision, "period_penalty"), (decision, "risk_tolerance")] + [
        (option, "cost") for option in decision["options"]
    ]:
        holder[key] = round(share * holder[key], 2)
    parts = decision["worth"]["parts"]
    parts |= {"Capacity (MW)": share * parts["Capacity (MW)"], "Years": size.years}
    content["output"]["label"], content["time"]["duration"] = f"{size.years}-year availability", size.years
    for item in content["inputs"]:
        item["upper"] = max(item["upper"], size.years)
    content |= {
        "title": f"A wind farm of {size.turbines} turbines, over {size.years} years",
        "source": (
            f"The runs are of {size.turbines} turbines, with {fleet['crew']} crew, {fleet['field_support']} support "
            f"and {fleet['heavy_lift']} heavy-lift vessels. They come from this project's own simulator, which has "
            "not been checked against a real farm."
        ),
        "simulator": SimulatorLink(name="wind-farm", settings=sized_farm(size)),
    }
    return Study(**content)
