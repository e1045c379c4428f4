import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from scipy.special import ndtr

import sml_dashboard as sml
from sml_dashboard.text.formats import OutputFormat
from tests.browser.driver import open_tab
from tests.browser.test_dashboard import MARKUP
from tests.support import CASES, known_mean, known_runs, mixed_runs, sampled


def drop(page, name, content, place=0):
    page.locator("input[type=file]").nth(place).set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )


def test_from_a_file_to_a_model_that_survives_a_restart(serve, visit, model_path):
    server, inputs = serve(model_path), 12
    page = visit(server.url + "?tab=Data")
    drop(page, "empty.csv", b"nothing here")
    expect(page.locator(".warning")).to_contain_text("empty.csv holds no rows of numbers")
    page.get_by_role("button", name="Remove").click()
    expect(page.locator(".warning")).to_have_count(0)
    drop(page, "two.mat", (CASES / "two_structs.mat").read_bytes())
    page.get_by_label("Answer").select_option("test")
    expect(page.get_by_text("12 rows, 4 columns")).to_be_visible()
    expect(page.get_by_label("Title of the study")).to_have_value("two.mat#test")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_label("Title of the study")).to_be_hidden()
    drop(page, "two.csv", (CASES / "two_series.csv").read_bytes())
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_text("'stock' is taken")).to_be_hidden()
    expect(page.get_by_label("Answer")).to_have_value("stock")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_label("Title of the study")).to_be_hidden()
    runs = sampled(lambda x: 3 * x[:, 0], 80, inputs, noise=0.1).rename(columns={"a": MARKUP})
    drop(page, "runs.json", runs.to_json().encode())
    expect(page.get_by_label("Title of the study")).to_have_value("runs.json")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_label("Title of the study")).to_be_hidden()
    drop(page, "runs.csv", runs.to_csv(index=False, sep=";", decimal=",").encode("utf-16"))
    expect(page.get_by_role("columnheader", name=MARKUP)).to_be_visible()
    expect(page.get_by_label("Title of the study")).to_have_value("runs.csv")
    page.get_by_label("Title of the study").fill("My study")
    page.get_by_label("Method").select_option(label="The paper's priors")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.get_by_text("Ready: Y (more is better): HetGP, fitted to 80 runs")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the model").click()
    assert len(sml.load(download.value.path()).study.inputs) == inputs
    page.get_by_label("Goal of y").select_option(label="Less is better")
    expect(page.get_by_text("From an earlier fit: Y (more is better)")).to_be_visible()
    page.get_by_role("button", name="Use the earlier model").click()
    expect(page.locator("h1")).to_have_text("My study")
    expect(page.locator(".noUi-handle")).to_have_count(inputs)
    assert page.locator("img").count() == 0
    page.close()

    server.kill()
    server.start()
    page = visit(server.url + "?tab=Data")
    page.get_by_role("button", name="Open", exact=True).click()
    expect(page.locator("h1")).to_have_text("My study")
    open_tab(page, "Data")
    page.get_by_role("button", name="One input").click()
    expect(page.locator("h1")).to_contain_text("one-input example")


def test_other_browsers_stay_live_during_a_fit_that_is_then_cancelled(link_to, visit, emulator):
    page, other = visit(link_to(emulator) + "&tab=Data"), visit(link_to(emulator))
    drop(page, "runs.csv", sampled(lambda x: x.sum(axis=1), 5000, 12, noise=0.1).to_csv(index=False).encode())
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.get_by_text("Choosing the kernel")).to_be_visible()
    before = other.locator(".big").first.inner_text()
    other.locator(".noUi-handle").first.press("End")
    expect(other.locator(".big").first).not_to_have_text(before)
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".warning")).to_have_text("The fit was cancelled.")
    expect(page.locator("h1")).to_have_text("Known function")


def test_a_batch_is_suggested_exported_and_taken_back(link_to, visit, emulator):
    page = visit(link_to(emulator) + "&tab=Data")
    page.get_by_label("Budget").fill("60")
    page.get_by_role("button", name="Suggest runs").click()
    expect(page.get_by_text("costing 60 in all, should cut the emulator's error")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_text("Download the batch").click()
    batch = pd.read_csv(download.value.path())
    cheap = batch.level == "cheap"
    mean = known_mean(batch[emulator.study.names].to_numpy())
    batch["availability"] = ndtr(np.where(cheap, 0.8 * mean + 0.1, mean))
    drop(page, "results.csv", batch.to_csv(index=False).encode(), place=1)
    expect(
        page.locator(".demand").get_by_text(f"SML, fitted to {45 + sum(~cheap)} expensive runs and {90 + sum(cheap)}")
    ).to_be_visible()
    more = known_runs(9, seed=7).assign(availability=lambda runs: runs.availability.mask(runs.index < 2, -1))
    drop(page, "more.csv", more.to_csv(index=False).encode(), place=1)
    expect(page.get_by_text("The refit starts once")).to_be_visible()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".demand").get_by_text("SML, fitted to 52 expensive runs and 90")).to_be_visible()
    expect(page.get_by_text("This refit does not have results.csv")).to_be_visible()


def test_a_text_column_and_two_outputs_from_the_drop_to_explore(link_to, visit, emulator):
    page = visit(link_to(emulator) + "&tab=Data")
    runs = mixed_runs(36, seed=0).replace("=tin", MARKUP)
    drop(page, "runs.csv", runs.to_csv(index=False).encode())
    expect(page.get_by_label("Kind of metal").locator("option:checked")).to_have_text("Category")
    expect(page.locator(".warning")).to_have_text(["It looks like another output.", re.compile("less is better")])
    page.get_by_label("Use life as").select_option(label="Output")
    page.get_by_label("Use crews as").select_option(label="Choice input")
    page.get_by_label("Scale of cost").select_option(label="Positive, varying by ratios")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as a study file").click()
    # Fit is pressed while the study is still on its way, and must wait for it.
    drop(page, "study.toml", download.value.path().read_bytes().replace(b'"runs.csv"', b'"From the file"'))
    page.get_by_role("button", name="Fit", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the model").click()
    model = sml.load(download.value.path())
    assert (model.study.title, model.study.output_names) == ("From the file", ["life", "cost"])
    assert (list(model.study.choices), model["cost"].study.output.transform) == (["crews"], "log")

    page.get_by_role("button", name="Use this model").click()
    page.get_by_label("Metal", exact=True).select_option(label="None")
    for end in (0, 1):
        page.locator(".noUi-handle").nth(end).press("End")
    point = {"load": model.study.upper[0], "crews": 4, "metal": "None"}
    for index, name in enumerate(("life", "cost")):
        shown = OutputFormat.of(model[name])
        expect(page.locator(".big").nth(index)).to_have_text(shown(model[name].predict(point)["mean"][0]))
    open_tab(page, "Diagnostics")
    expect(page.locator(".answer:visible").first).to_contain_text(re.compile("can be trusted|needs care"))
    open_tab(page, "Sensitivity")
    page.get_by_label("Output", exact=True).locator("visible=true").select_option(label="Cost")
    expect(page.locator(".answer:visible")).to_contain_text("Crews matters most: it carries 9")
    assert page.locator("img").count() == 0
