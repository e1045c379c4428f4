"""The Elicit tab: the plan, the rounds, the consensus, and what they mean for the output."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ...elicitation.opinions import Opinions
from ...study.variables import Input
from ...study.workshop import Workshop
from ...viewmodels.elicit import rounds
from ...viewmodels.elicit.consequences import Consequences
from ...viewmodels.elicit.judgement_form import form_for
from ...viewmodels.workshop.room import Room
from ..parts import markup
from ..parts.background import Deferred, follow
from ..parts.layout import column, row
from ..parts.overlay import overlay
from ..parts.text import Text
from ..parts.widgets import button, widget
from .judgement import form_view


def plan_only(consequences: Consequences, start: Callable[[], None]) -> pn.Column:
    """What the tab shows when no workshop is open."""
    opinions = Opinions(Workshop(title="None", created=""))
    words = markup.answer(consequences.plan_sentence(opinions), consequences.room_plan(opinions).noise_sentence)
    table = Text(markup.table(consequences.plan_table(opinions)), max_width=800)
    return column(Text(words), table, button("Start a workshop to ask the experts", start, primary=True, align="start"))


class ElicitView(pn.viewable.Viewer):
    def __init__(self, room: Room, consequences: Consequences) -> None:
        super().__init__()
        self.consequences = consequences
        self.room, self._status, self._progress, self._consensus = room, Text(), Text(), column()
        study, ranking = room.study, consequences.room_plan(room.opinions).ranking
        options = {f"{study.names.index(item.name) + 1}. {item.title}": item.name for item, _ in ranking}
        current = room.workshop.rounds[-1].input if room.workshop.rounds else ranking[0][0].name
        self._input = widget(pn.widgets.Select, "Input", options=options, value=current, width=240)
        self._party = widget(pn.widgets.Select, "Shares under the belief of", width=240)
        self._ask = button("Ask the experts", partial(self._do, room.ask), primary=True)
        self._reveal = button("Reveal", partial(self._do, room.reveal), primary=True)
        self._opinions = room.opinions
        self._show_stage()
        self._headline, self._plan, self._judgements, self._outcomes = (
            Deferred(build, now=True)
            for build in (self._build_headline, self._build_plan, self._build_judgements, self._build_outcomes)
        )
        self._show_form()
        self._input.param.watch(self._input_chosen, "value")
        self._party.param.watch(self._plan.refresh, "value")
        follow(room, self._update)

    @property
    def _item(self) -> Input:
        return self.room.study.input(self._input.value)

    def _do(self, action: Callable[[str], None]) -> None:
        with self._status.reporting():
            action(self._input.value)

    def _show_stage(self) -> None:
        last = self.room.workshop.latest_round(self._input.value)
        hidden = bool(last and not last.revealed)
        self._ask.param.update(visible=not hidden, label="Ask again, in a new round" if last else "Ask the experts")
        self._reveal.visible = hidden
        self._progress.show(markup.tag("p", rounds.progress(self.room.workshop, self._input.value)))
        parties = {"The room": ""} | {f"{party.name} ": party.name for party in self._opinions.parties()}
        self._party.param.update(options=parties, visible=len(parties) > 1)

    def _show_form(self) -> None:
        agreed = self.room.opinions.latest.get((None, self._input.value))
        form = form_for(self._item, agreed.statement if agreed else None)
        about = "What would an impartial observer believe, having heard everyone? It takes the place of the pool."
        view = form_view(
            form, "Save the consensus", partial(self.room.judge, None, self._input.value), saved=bool(agreed)
        )
        self._consensus.objects = [Text(markup.heading(f"The group's consensus on {self._item.title}", about)), view]

    def _input_chosen(self, *_: object) -> None:
        self._show_stage()
        self._show_form()
        self._judgements.refresh()
        self._outcomes.refresh()

    def _update(self) -> None:
        self._opinions = self.room.opinions
        self._show_stage()
        for part in (self._outcomes, self._plan, self._headline, self._judgements):
            part.refresh()

    def _build_headline(self) -> Text:
        c, opinions = self.consequences, self._opinions
        return Text(markup.answer(c.plan_sentence(opinions), c.room_plan(opinions).noise_sentence))

    def _build_plan(self) -> Text:
        party = next((each for each in self._opinions.parties() if each.name == self._party.value), None)
        return Text(markup.table(self.consequences.plan_table(self._opinions, party)))

    def _build_judgements(self) -> Any:
        curves, item = rounds.overlay(self._opinions, self._item), self._item
        if curves is None:
            return Text(markup.note("Judgements appear here once they are revealed."))
        return overlay(*curves, item.title_with_unit, labels=item.labels)

    def _build_outcomes(self) -> pn.Column:
        c, opinions = self.consequences, self._opinions
        history = rounds.history(opinions.workshop, self._item)
        return column(
            Text(markup.heading(c.outcome_sentence(opinions), f"By the {c.model.name} emulator.")),
            overlay(*c.outcome_curves(opinions), f"A single run: {c.format.axis}", 200),
            Text(markup.table(c.outcome_table(opinions)) + markup.note(c.assumptions)),
            Text(
                markup.heading(f"What was said about {self._item.title}") + markup.table(history)
                if history.rows
                else ""
            ),
        )

    def __panel__(self) -> pn.Column:
        asking = column(row(self._input, self._ask, self._reveal), self._progress, self._status, self._judgements)
        return column(
            self._headline,
            row(column(self._plan, self._party), asking),
            self._outcomes,
            column(self._consensus, max_width=1100),
        )
