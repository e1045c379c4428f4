"""Where each public name lives. The package imports this only when one is first used."""

# ruff: noqa: F401 (the package's own ``__all__`` lists these)

from .api.decide.conclusion import decide
from .api.design import design, suggest
from .api.elicit.judgements import fit_judgements
from .api.elicit.scores import score_experts
from .api.emulator import Emulator
from .api.fit.functions import fit, load, read_runs
from .api.propagate import propagate
from .api.record.update import update
from .api.require import require
from .api.sensitivity.indices import sensitivity
from .api.validate.validation import validate
from .elicitation.beliefs import Beliefs
from .study.study import Study
