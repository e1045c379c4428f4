"""How soon a changed judgement is answered."""

from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from sml_dashboard.study.statements import Statement
from sml_dashboard.system.resources import model_paths
from sml_dashboard.viewmodels.elicit.consequences import Consequences
from sml_dashboard.viewmodels.models import open_models
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.viewmodels.workspace import Workspace

from .measure import duration, met, row, seconds, targets


def run() -> None:
    with TemporaryDirectory() as folder:
        workspace = Workspace(open_models(model_paths(())), Path(folder))
        room, numbers = workspace.room(Workshops(workspace).start("Benchmark", workspace.models)), count()

        def judge(expert: str, name: str) -> None:
            shift = next(numbers) / 50
            room.judge(expert, name, Statement(lower=0.1, upper=5, values=(0.8 + shift, 1.4 + shift, 2.2 + shift)))

        for expert in "ABCDE":
            room.join(expert)
        for name in ("blades", "generator"):
            room.ask(name)
            for expert in "ABCDE":
                judge(expert, name)
            room.reveal(name)

        def change() -> None:
            judge("A", "blades")
            Consequences(room.models[0]).outcome_card(room.opinions).plots()
            Consequences(room.models[0]).plan_card(room.opinions)

        change()
        taken = seconds(change, 7)
    targets("A workshop of five experts on the bundled study")
    work = "A changed judgement: fit, save, every party's availability, and the indices"
    row(work, duration(taken), "", "under 0.5 s", met(taken < 0.5))
