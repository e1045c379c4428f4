"""How well did the experts do on questions whose answers are known?"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...elicitation.classical import Panel
from ...errors import InputError, counted, listing, warn
from ...tables.frames import as_frame
from ...text.formats import typed_number
from ...text.table import Bar, Table
from ..arguments import expect, listed, wrong
from ..result import Card, Result

_ENOUGH_QUESTIONS = 10
_NAMES = ["expert", "question"]
_GLOSS = (
    "This is Cooke's classical model. Calibration, from 0 to 1, is how well the true answers fell among an expert's "
    "quantiles. Information is how narrow those were. A weight is their product, or 0 for those whom the pool does "
    "better without."
)


def _digits(value: float) -> str:
    return "under 0.001" if value < 0.001 else f"{value:.3f}"


class ExpertScores(Result):
    """What `score_experts` gives."""

    def __init__(self, experts: Sequence[Any], panel: Panel) -> None:
        self.experts, self._panel = list(experts), panel

    @property
    def caution(self) -> str:
        if (count := self._panel.count) >= _ENOUGH_QUESTIONS:
            return ""
        return (
            f"These scores rest on {counted(count, 'question')}, the fewest that anyone answered. So few tell little: "
            f"luck can decide the weights. Ask {_ENOUGH_QUESTIONS} or more before you rely on them."
        )

    def own_sentence(self, expert: str) -> str:
        """For that expert's eyes. It says nothing of anyone else."""
        if expert not in self.experts:
            return ""
        calibration, information = (_digits(own[self.experts.index(expert)]) for own in self._panel.scores)
        return f"Your calibration so far is {calibration}, where 1 is best, and your information is {information}."

    def card(self, *, named: bool = True) -> Card:
        """The greatest weight first."""
        frame, (equal, earned) = self.to_frame(), self.to_frame("pools").itertuples()
        ordered = frame.sort_values(["weight", "calibration"], ascending=False, kind="stable").itertuples(index=False)
        rows = [
            [str(name) if named else f"Expert {k}", _digits(calibration), _digits(information), Bar(f"{own:.0%}", own)]
            for k, (name, calibration, information, own) in enumerate(ordered, 1)
        ]
        sentence = f"Of {counted(len(rows), 'expert')}, {np.count_nonzero(frame.weight)} would earn a weight."
        pools = (
            f"With those weights the pool's calibration is {_digits(earned.calibration)} and its information "
            f"{_digits(earned.information)}; with equal ones, {_digits(equal.calibration)} and "
            f"{_digits(equal.information)}."
        )
        table = Table(["Expert", "Calibration", "Information", "Earned weight"], rows)
        return Card(sentence, [pools], [self.caution], table=table, notes=[_GLOSS])

    @property
    def cards(self) -> Sequence[Card]:
        return [self.card()]

    def to_frame(self, part: Literal["experts", "pools"] = "experts") -> pd.DataFrame:
        """A row for each expert; or for the pool with ``equal`` weights, and with ``earned`` ones."""
        panel = self._panel
        if not isinstance(part, str) or part not in ("experts", "pools"):
            raise wrong("part", part, "'experts' or 'pools'")
        if part == "experts":
            return pd.DataFrame({"expert": self.experts, **panel.scores._asdict(), "weight": panel.weights})
        pools = {"equal": np.ones(len(self.experts)), "earned": panel.weights}
        rows = [(name, *panel.pooled(weights)) for name, weights in pools.items()]
        return pd.DataFrame(rows, columns=["weights", "calibration", "information"])


def _probabilities(frame: pd.DataFrame) -> dict[Any, float]:
    """From the names of the columns: 0.05, 5 or "5%"."""
    given = {name: typed_number(str(name).lstrip("pPqQ")) for name in frame if name not in _NAMES}
    found = {name: value for name, value in given.items() if value is not None}
    scale = 100 if any(value >= 1 or "%" in str(name) for name, value in found.items()) else 1
    if not set(_NAMES) <= set(frame) or len(set(found.values())) < max(len(found), 2):
        raise InputError(
            f"The judgements have the columns {listing(map(repr, frame))}. Give 'expert', 'question', and one for "
            "each of two or more probabilities, such as 0.05, 0.5 and 0.95."
        )
    if not all(0 < value < scale for value in found.values()):
        raise InputError("A column's probability must be between 0 and 1. Leave out any for the limits.")
    return {name: found[name] / scale for name in sorted(found, key=found.__getitem__)}


def _checked(frame: pd.DataFrame, columns: list[Any], log: Collection[Any]) -> pd.DataFrame:
    """Numbers, by expert and question. A row that is all blank is no answer."""
    cells = frame.set_index(_NAMES)[columns].dropna(how="all")
    values = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    faults = {
        "a name is blank. Fill it in": cells.index.to_frame().isna().any(axis=1),
        "there are two rows. Keep one": cells.index.duplicated(),
        "a quantile is blank, or is no number. Give them all, or none": ~np.isfinite(values).all(axis=1),
        "the quantiles do not rise. Make each greater than the one before": (np.diff(values) <= 0).any(axis=1),
        "a log question needs quantiles above 0. Correct them": values.index.isin(log, 1) & (values.min(axis=1) <= 0),
    }
    for problem, rows in faults.items():
        if rows.any():
            expert, question = cells.index[np.argmax(rows)]
            raise InputError(f"The judgements, expert '{expert}', question '{question}': {problem}.")
    return values


def score_experts(judgements: pd.DataFrame, truths: Mapping[Any, float], *, log: Collection[Any] = ()) -> ExpertScores:
    """Score experts, and weight them, by Cooke's classical model.

    ``judgements`` has a row for each answer: ``expert``, ``question``, and a column for each probability. ``truths``
    maps questions to their true values. The questions in ``log`` are scored in logarithms. ``to_frame()`` has
    ``expert``, ``calibration``, ``information`` and ``weight``; ``to_frame("pools")`` has the pool's own scores.

    >>> answers = [("A", k, k - 1, k + (-1) ** k / 2, k + 1) for k in range(10)]
    >>> answers += [("B", k, k + 1, k + 1.1, k + 1.2) for k in range(10)]
    >>> table = pd.DataFrame(answers, columns=["expert", "question", 0.05, 0.5, 0.95])
    >>> sml.score_experts(table, {k: k for k in range(10)}).to_frame()["weight"].round(2).tolist()
    [1.0, 0.0]
    """
    if (frame := as_frame(judgements)) is None:
        raise wrong("judgements", judgements, "a DataFrame with a row for each expert and question")
    expect("truths", truths, Mapping | pd.Series, "a mapping from each question to its true value")
    logged = listed("log questions", log, str | Real, "a list of them")
    probabilities, known = _probabilities(frame), {key: own for key, own in dict(truths).items() if pd.notna(own)}
    values = _checked(frame, list(probabilities), logged)
    if stray := [question for question in logged if question not in {*frame["question"], *dict(truths)}]:
        raise InputError(f"There is no question {stray[0]!r} to take in logarithms. Check its spelling.")
    questions: list[Hashable] = [each for each in values.index.unique(1) if each in known]
    if not questions:
        raise InputError("No question that was answered has a true value. Name them alike in both.")
    for question in questions:
        own, least = known[question], 0 if question in logged else -np.inf
        if not (isinstance(own, Real) and least < float(own) < np.inf):
            raise wrong(f"true value of '{question}'", own, "a finite number, above 0 for a log question")
    if unanswered := listing(repr(question) for question in known if question not in questions):
        warn(f"Nobody answered {unanswered}, so the scores leave that out.")
    experts = list(values[values.index.isin(questions, 1)].index.unique(0))
    if silent := listing(repr(expert) for expert in frame["expert"].unique().tolist() if expert not in experts):
        warn(f"{silent} answered no question that has a true value, and so cannot be scored.")
    quantiles = values.reindex(pd.MultiIndex.from_product([experts, questions])).to_numpy(copy=True)
    quantiles = quantiles.reshape(len(experts), len(questions), -1)
    true = np.array([known[question] for question in questions], float)
    in_logs = [question in logged for question in questions]
    quantiles[:, in_logs], true[in_logs] = np.log(quantiles[:, in_logs]), np.log(true[in_logs])
    result = ExpertScores(experts, Panel(quantiles, np.array(list(probabilities.values())), true))
    warn(result.caution)
    return result
