"""What the Sensitivity tab says and plots."""

from typing import NamedTuple

import param

from ...aliases import Array
from ...analysis.sensitivity.indices import Indices, Sensitivity
from ...analysis.sensitivity.plan import leader_sentence
from ...api.fit.describe import scale_of_indices
from ...elicitation.opinions import Opinions
from ...errors import listing
from ...text.formats import OutputFormat, share_text
from ...text.table import Table
from ...wording.through_time import leaders_sentence
from ..elicit.consequences import Consequences
from ..models import Model, Models, frozen
from .shares import Shares


def _covered(model: Model) -> str:
    if model.draws.uncertainty == "coefficients":
        return "the uncertainty in the trend's coefficients alone, as in the paper"
    if len(model.emulator.draws) == 1:
        return "what is not known of the function, but not of the fit's own settings: refit to include those"
    return "what is not known of the function, of its noise, and of the fit's own settings"


class Swings(NamedTuple):
    """Which input matters when."""

    sentence: str
    across: str
    unit: str
    times: Array
    curves: list[tuple[str, Array]]
    """For each input, the standard deviation that it causes in the mean path."""


class SensitivityModel(param.Parameterized):
    surface = param.Selector(
        objects=["mean", "noise"], doc="Whose variance is shared out: the output's, or its log noise's."
    )
    index = param.Selector(objects=["first", "total"])

    def __init__(self, models: Models, opinions: Opinions | None = None) -> None:
        super().__init__()
        self.models, self.study = models, models[0].emulator.study
        self.format, self.opinions = (
            OutputFormat.of(models[0].emulator),
            opinions if opinions and opinions.room else None,
        )
        self._beliefs = frozen(opinions.room if opinions else {})

    def _shares(self, model: Model) -> Sensitivity:
        return model.sensitivity(self._beliefs)

    def _plan(self, model: Model) -> str:
        plan = model.plan_under(self._beliefs)
        if not self.opinions:
            return plan.sentence
        return f"On {self.opinions.basis}, {plan.shares}. {Consequences(model).plan_sentence(self.opinions)}"

    @property
    def sentence(self) -> str:
        if not self.study.choices:
            return self._plan(self.models[0])
        return leader_sentence(self.study, self._shares(self.models[0]))

    @property
    def detail(self) -> str:
        if self.study.choices:
            return f"Among the unknowns: {self._plan(self.models[0])}"
        others = [f"{model.name} says: {self._plan(model)}" for model in self.models[1:]]
        return " ".join([self.models[0].plan_under(self._beliefs).noise_sentence, *others])

    @property
    def basis(self) -> str:
        kinds = {model.name: _covered(model) for model in self.models}
        same = len(set(kinds.values())) == 1
        covers = (
            next(iter(kinds.values())) if same else "; ".join(f"for {name}, {kind}" for name, kind in kinds.items())
        )
        caution = scale_of_indices(self.models[0].emulator)
        logs = (
            ", or in its logarithm if it is on a log scale"
            if any(item.scale == "log" for item in self.study.inputs)
            else ""
        )
        taken = f"Each input is taken as equally likely anywhere in its range{logs}."
        if self.opinions:
            judged = listing(item.title for item in self.study.inputs if item.name in self.opinions.room)
            taken = f"These shares follow the room's beliefs about {judged}. Each other{taken.removeprefix('Each')}"
        return f"{taken} Intervals cover {covers}. {caution}".strip()

    @property
    def flat(self) -> str:
        """Why a model has nothing to show for the noise, if so."""
        names = [model.name for model in self.models if not model.emulator.noise_varies]
        return (
            f"{listing(names)} found no clear sign that the noise varies, so no input is given a share in it."
            if names and self.surface == "noise"
            else ""
        )

    @property
    def order(self) -> list[int]:
        """The inputs, most important first."""
        return Shares(self.models[0].emulator, self._shares(self.models[0])).order

    @property
    def each(self) -> list[Shares]:
        return [Shares(model.emulator, self._indices(model), self.surface == "noise") for model in self.models]

    @property
    def labels(self) -> list[str]:
        return self.each[0].labels(self.order)

    def _indices(self, model: Model) -> Indices:
        return self._shares(model) if self.surface == "mean" else self._shares(model).log_noise

    def boxes(self) -> list[Array]:
        return [each.boxes(self.order, total=self.index == "total") for each in self.each]

    def through_time(self) -> Swings | None:
        model = self.models[0]
        if not (paths := model.emulator.paths) or not self.study.time:
            return None
        unit = "points" if self.format.unit == "%" else self.format.unit
        return Swings(
            leaders_sentence(self.study, paths.times, model.swings(self._beliefs)),
            self.study.time.axis,
            f", in {unit}" if unit else "",
            paths.times,
            [(self.study.inputs[k].title, self.format.factor * model.swings(self._beliefs)[k]) for k in self.order],
        )

    def table(self) -> Table:
        header, columns = ["Input"], [self.labels]
        for model in self.models:
            indices, prefix = self._indices(model), f"{model.name}: " if len(self.models) > 1 else ""
            for title, shares in (("Alone", indices.first_order), ("With interactions", indices.total)):
                header.append(prefix + title)
                columns.append(
                    [
                        *(share_text(shares[self.study.names[k]]) for k in self.order),
                        share_text(indices.noise),
                    ]
                )
        return Table(header, list(zip(*columns, strict=True)))

    def interactions(self, most: int = 5) -> Table:
        """The pairs that do most together, beyond what each does alone."""
        shares = [self._indices(model).second_order for model in self.models]
        titles = {item.name: item.title for item in self.study.inputs}
        pairs = sorted(shares[0], key=lambda pair: -shares[0][pair].median)[:most]
        rows = [[f"{titles[a]} with {titles[b]}", *(share_text(each[a, b]) for each in shares)] for a, b in pairs]
        return Table(["Pair", *(model.name for model in self.models)], rows)
