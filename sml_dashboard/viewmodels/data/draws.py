"""Beliefs as a table of joint draws, being given."""

import io

from ... import limits
from ...analysis.validation.blind_spots import AS_BELIEFS
from ...api.basis import advice, verdict_on
from ...api.emulator import Emulator
from ...study.evidence import DrawsTable
from ...tables.files.reading import parse_table
from ...tables.runs.draws import to_draws
from ...tables.wishes import words_of


def read_draws(emulator: Emulator, name: str, content: bytes) -> DrawsTable:
    table = parse_table(io.BytesIO(content), name, words=words_of(emulator.study))
    return to_draws(table, emulator.study, limits.KEPT_DRAWS)


def sampled_runs(emulator: Emulator) -> str:
    """What was assumed, if the runs are plainly a sample of beliefs and not a design."""
    return next((text for text in advice(verdict_on(emulator)) if AS_BELIEFS in text), "")


def runs_as_draws(emulator: Emulator) -> DrawsTable:
    study, x = emulator.study, emulator.runs[-1].x
    own = [k for k, item in enumerate(study.inputs) if item.role == "unknown"]
    columns = x[:: -(-len(x) // limits.KEPT_DRAWS), own].T.tolist()
    return DrawsTable(source="the runs' own inputs", names=tuple(study.names[k] for k in own), columns=columns)
