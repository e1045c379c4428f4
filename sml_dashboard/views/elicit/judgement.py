"""The form for one judgement, used by experts and for the group's consensus."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from bokeh.models import ColumnDataSource, NumeralTickFormatter, Range1d

from ...elicitation.families import FAMILIES
from ...errors import InputError, counted
from ...plots.palette import INK, MUTED
from ...study.statements import Statement
from ...text.formats import labelled
from ...text.ticks import ticks
from ...viewmodels.elicit.chances_form import ChancesForm
from ...viewmodels.elicit.judgement_form import BIN_COUNTS, QUESTIONS, JudgementForm
from ..parts import markup
from ..parts.layout import WIDE, column, row, side, wrapping
from ..parts.number_box import NumberBox
from ..parts.text import Text
from ..parts.widgets import button, drafted, linked, switch
from ..plots.figures import described, label_axis, live_figure
from .chances import ChancesView

_METHODS = {"Quartiles": "quartiles", "Tertiles": "tertiles", "Chips": "roulette"}


class Roulette(pn.viewable.Viewer):
    """A row for each bin, which suits a phone, a mouse and a keyboard alike."""

    def __init__(self, form: JudgementForm) -> None:
        super().__init__()
        self.form, self._rows, self._notice = form, column(), Text()
        self._total = Text(align="end", margin=(0, 10, 12, 10))
        self._texts: list[Text] = []
        form.param.watch(self._update, ["chips", "lower", "upper", "notice"])
        self._update()

    def _update(self, *_: object) -> None:
        form = self.form
        if len(self._texts) != len(form.chips):
            self._texts = [Text(align="center", margin=(0, 4)) for _ in form.chips]
            size: dict[str, Any] = {"width": 44, "margin": (2, 3)}
            self._rows.objects = [
                row(
                    text,
                    *(
                        button(sign, partial(form.add_chip, k, change), **size)
                        for sign, change in (("−", -1), ("+", 1))
                    ),
                    margin=(0, 6),
                )
                for k, text in enumerate(self._texts)
            ]
        for text, label, count in zip(self._texts, form.bin_labels(), form.chips, strict=True):
            text.show(markup.tag("div", markup.tag("span", label) + markup.tag("b", "●" * count), "chips"))
        self._total.show(markup.tag("b", f"{counted(sum(form.chips), 'chip')} placed"))
        self._notice.show(markup.warning(form.notice))

    def __panel__(self) -> pn.Column:
        bins = linked(pn.widgets.Select, "Bins", self.form, "bins", options=BIN_COUNTS, width=90)
        return column(self._notice, self._rows, row(self._total, bins))


class JudgementView(pn.viewable.Viewer):
    def __init__(self, form: JudgementForm, label: str, save: Callable[[Statement], None], *, saved: bool) -> None:
        super().__init__()
        self.form = form
        self._status, self._words, self._detail = Text(markup.done("Saved.") if saved else ""), Text(), Text()
        self._save = button(label, self._status.reported(lambda: save(form.statement()), "Saved."), primary=True)
        self._numbers = {name: self._box("", name) for name in ("low", "median", "high")}
        self._step, self._methods = Text(), switch(form, "method", _METHODS, **WIDE)
        self._quantiles = column(*(self._numbers[name] for name in ("median", "low", "high")))
        self._roulette = column(Roulette(form))
        self._curve, self._said = (ColumnDataSource({"x": [], "y": []}) for _ in range(2))
        self._log, title = form.item.kind == "log", markup.shortened(form.item.title_with_unit, 45)
        scale = {"x_axis_type": "log", "x_range": Range1d(form.item.lower, form.item.upper)} if self._log else {}
        self._plot = plot = live_figure(200, title, "Chance below", **scale)
        plot.y_range.end = 1.04
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
        plot.line("x", "y", source=self._curve, color=MUTED, line_width=3)
        plot.scatter("x", "y", source=self._said, color=INK, size=11)
        self._picture = pn.pane.Bokeh(
            described(plot, "The chance below each value, as you gave it"), margin=(0, 10), **WIDE
        )
        self._limits = [
            self._box(labelled(f"{end.capitalize()} limit", form.item.unit), end) for end in ("lower", "upper")
        ]
        form.param.watch(self._changed, list(form.FIELDS))
        self._feed_back()

    def _box(self, label: str, name: str) -> NumberBox:
        return drafted(NumberBox, label, self.form, name, **WIDE)

    def _changed(self, *_: object) -> None:
        with pn.io.hold():
            self._status.show(markup.note("Not saved yet."))
            self._feed_back()

    def _feed_back(self) -> None:
        form, roulette = self.form, self.form.method == "roulette"
        self._quantiles.visible = not roulette
        self._roulette.visible = form.limited and roulette
        self._step.show(markup.note(form.next_step))
        for box, question in zip(self._numbers.values(), QUESTIONS.get(form.method, ()), strict=False):
            box.label = question
        try:
            card = form.feedback()
        except InputError as error:
            self._words.show(
                markup.warning(str(error)) if form.begun else markup.note("What your answer implies will appear here.")
            )
            self._curve.data, self._said.data = ({"x": [], "y": []} for _ in range(2))
            self._detail.show("")
            self._picture.visible = False
            return
        self._words.show(markup.tag("b", "Does this match what you believe?") + markup.bullets(card.details))
        self._picture.visible = True
        x, below = form.curve()
        self._curve.data = {"x": x, "y": below}
        self._said.data = dict(zip("xy", map(list, form.statement().points()), strict=True))
        self._plot.x_range.update(start=x[0], end=x[-1])
        if self._log and x[0] > 0:
            label_axis(self._plot.xaxis, ticks(x[0], x[-1], 4, log=True))
        keys = markup.key("What you said", INK, "dot") + markup.key(card.sentence, MUTED)
        self._detail.show(keys + markup.join(map(markup.warning, card.cautions)) + markup.rest(card))

    def __panel__(self) -> pn.Row:
        form = self.form
        shapes = {"As stated": "", "SHELF's best fit": "best"} | {each.title: name for name, each in FAMILIES.items()}
        reasoning = drafted(pn.widgets.TextAreaInput, "Reasoning", form, "reasoning", rows=3, max_length=5000, **WIDE)
        entry = side(self._methods, self._step, row(*self._limits), self._quantiles, self._roulette, reasoning)
        shape = linked(pn.widgets.Select, "Shape of the curve", form, "family", options=shapes, **WIDE)
        feedback = side(self._words, self._picture, self._detail, row(shape, self._save), self._status)
        return wrapping(entry, feedback, align_items="flex-start")


def form_view(form: JudgementForm | ChancesForm, label: str, save: Callable[[Statement], None], *, saved: bool) -> Any:
    if isinstance(form, ChancesForm):
        return ChancesView(form, label, save, saved=saved)
    return JudgementView(form, label, save, saved=saved)
