"""One run of each kind of simulator, as made inside a child process.

Each takes a request with ``inputs``, ``seed``, ``level`` and ``time_step``, calls ``started`` once it is
set up, and returns the output and perhaps a trajectory.
"""

from collections.abc import Callable
from typing import Any

Request = dict[str, Any]
Outcome = tuple[float, list[float] | None]


def wind_farm(request: Request, started: Callable[[], None]) -> Outcome:
    from .wind_farm.farm import parse_farm
    from .wind_farm.model import run_farm

    farm = parse_farm(request["farm"])
    started()
    step = request["time_step"] or farm.time_steps[request["level"]]
    mean, trajectory = run_farm(farm, request["inputs"], step, request["seed"])
    return mean, trajectory.tolist()
