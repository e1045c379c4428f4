"""Each question has one result: the page, the command, the report and the notebook say the same of it."""

import html
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import sml_dashboard as sml
from sml_dashboard.study.statements import Statement
from sml_dashboard.viewmodels.models import open_models
from sml_dashboard.viewmodels.workshop.tab import Workshops
from sml_dashboard.viewmodels.workspace import Workspace
from tests.browser.driver import open_tab

SAMPLE = Path(__file__).parents[1] / "samples" / "model-v4-whole.json"
POINT = {"onset": 2, "crews": 2, "metal": "steel"}
DISTRUST = "The emulator of Availability needs care"


def plain(text):
    return " ".join(text.split())


def words_of(page):
    return plain(html.unescape(re.sub("<[^>]*>", " ", page)))


def lighter(model):
    """With a few draws of the hyperparameters, which words the answers just as well."""
    return replace(model, draws=model.draws[::8], others=tuple(map(lighter, model.others)))


@pytest.mark.parametrize("trusted", [True, False], ids=["trusted", "untrusted"])
def test_every_question_is_answered_in_the_same_words_everywhere(
    link_to, shared_server, visit, command, tmp_path, trusted
):
    model, path, folder = lighter(sml.load(SAMPLE)), tmp_path / "m.json", shared_server.data
    if not trusted:
        model = replace(model, validation=replace(model.validation, y=model.validation.y - 0.04))
    model.save(path)
    model = sml.load(path)
    pd.DataFrame([POINT]).to_csv(tmp_path / "point.csv", index=False)
    workspace = Workspace(open_models([path]), folder)
    room = workspace.room(Workshops(workspace).start("Example", workspace.models))
    room.judge(None, "onset", Statement(lower=0, upper=4, values=(1, 1.6, 2.4)))
    in_room = "--workshop", room.key, "--data-dir", folder

    def report(*arguments):
        assert command("report", *arguments, "--out", tmp_path / "r.html")[0] == 0
        return words_of((tmp_path / "r.html").read_text(encoding="utf-8"))

    page, alone, with_room = visit(link_to(model)), report(path), report(*in_room)
    name = workspace.models[0].emulator.study.names[workspace.models[0].influence.argmax()]
    others = {key: value for key, value in POINT.items() if key != name}
    asked = ["--input", name, "--target", 0.8, "--chance", 0.9, *(f"--set={k}={v}" for k, v in others.items())]
    with pytest.warns(sml.DataWarning, match="beyond the study's range"):
        outcome = sml.propagate(model, room.opinions.room)
    # The result, the command, the report that has it, and the tab. A batch of runs is no part of a report.
    questions = [
        (model.distribution(POINT), ["predict", path, tmp_path / "point.csv"], alone, "Explore"),
        (sml.require(model, name, target=0.8, chance=0.9, others=others), ["require", path, *asked], alone, "Explore"),
        (sml.validate(model), ["validate", path], alone, "Diagnostics"),
        (sml.sensitivity(model), ["sensitivity", path], alone, "Sensitivity"),
        (sml.decide(model), ["decide", path], alone, "Decide"),
        (sml.suggest(model, 20), ["suggest", path, "--budget", 20], None, "Data"),
        (outcome, ["propagate", path, *in_room], with_room, "Elicit"),
    ]
    for result, arguments, document, tab in questions:
        said = [text for card in result.cards for text in (card.sentence, *card.details, *card.cautions, *card.notes)]
        code, out, err = command(*arguments)
        places = [plain(repr(result)), words_of(result._repr_html_()), plain(out + err), *filter(None, [document])]
        assert code == 0 and [text for text in said for place in places if plain(text) not in place] == []
        assert all(caution in err for card in result.cards for caution in card.cautions)

        if tab == "Elicit":
            page.goto(f"{shared_server.url}?workshop={room.key}&tab=Elicit")
        else:
            open_tab(page, tab)
        if tab == "Data":
            page.get_by_role("button", name="Suggest runs").click()
        for text in said:
            expect(page.get_by_text(plain(text)).locator("visible=true").first).to_be_visible()
        warning = "needs care" if tab == "Diagnostics" else DISTRUST
        assert [warning in place for place in places] == [not trusted] * len(places)
        assert (page.get_by_text(warning).locator("visible=true").count() > 0) != trusted
