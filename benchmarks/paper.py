"""The paper's results, reproduced."""

import sml_dashboard as sml

from .measure import duration, fit_real, has_real_runs, heading, real, row, seconds


def run() -> None:
    if not has_real_runs("the paper's results"):
        return
    columns = [
        "Model",
        "RMSE, probit",
        "RMSE, availability",
        "Score",
        "rho",
        "Blades + generator",
        "Fit",
        "Sensitivity",
    ]
    heading("The paper preset on the real runs", columns)
    for levels in (2, 1):
        emulator = fit_real("paper", levels=levels)
        checked = sml.validate(emulator, real("validation"))
        both = sml.sensitivity(emulator).together(["blades", "generator"])
        row(
            emulator.kind,
            f"{checked.rmse:.4f}",
            f"{checked.rmse_original:.4f}",
            f"{checked.score:.1f}",
            f"{emulator.rho:.3f}" if emulator.rho else "",
            f"{both.lower:.3f} to {both.upper:.3f}",
            duration(seconds(lambda levels=levels: fit_real("paper", levels=levels))),
            duration(seconds(lambda emulator=emulator: sml.sensitivity(emulator).to_dict())),
        )
