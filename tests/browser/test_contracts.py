"""An asset manager's questions, and the habits of the page."""

from urllib.parse import parse_qsl, urlparse

import numpy as np
import pandas as pd
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import sml_dashboard as sml
from sml_dashboard.text.formats import chance
from tests.browser.driver import open_tab


def press(page, name):
    page.get_by_role("button", name=name, exact=True).locator("visible=true").first.click()


def type_in(page, figures):
    for label, value in figures.items():
        page.get_by_label(label).fill(str(value))
    page.keyboard.press("Tab")


def serious_faults(page):
    page.keyboard.press("Tab")  # The page's script names what has just been drawn.
    found = Axe().run(page, options={"iframes": False, "resultTypes": ["violations"]}).response["violations"]
    return [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]


def test_a_p90_a_warranty_a_target_within_a_budget_and_a_record(link_to, visit):
    model, page = sml.load("wombat"), visit(link_to("wombat"), permissions=["clipboard-read"])
    answer = page.locator(".answer:visible").first
    page.get_by_role("button", name="Uncertain").last.click()
    expect(page.get_by_text(f"P90 of Availability is {sml.propagate(model).ppf(0.1):.1%}")).to_be_visible()
    expect(page.get_by_role("tab", name="Explore")).to_have_attribute("aria-selected", "true")
    page.get_by_role("slider", name="Repair time").press("ArrowRight")
    page.wait_for_url(lambda url: dict(parse_qsl(urlparse(url).query)).get("repair_time") == "1.55")
    page.get_by_role("img", name="Availability through time").hover()
    with page.expect_download() as download:
        press(page, "Save picture")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    expect(page.get_by_text("P90 of Yearly cost")).to_be_visible()
    assert serious_faults(page) == []

    open_tab(page, "Decide")
    press(page, "Price a warranty")
    type_in(page, {"Guaranteed level": 80, "Pays for each point": 0.1})
    press(page, "Work it out")
    priced = sml.decide(model, {"currency": "£m", "warranty": {"level": 0.8, "per_unit": 0.1}})
    expect(answer).to_have_text(priced.sentence)

    press(page, "Meet a target at least cost")
    expect(page.get_by_text("this answer is out of date")).to_be_visible()
    type_in(page, {"Availability at least": 78, "Yearly cost at most": 7, "With a chance of": 80})
    press(page, "Work it out")
    terms = {"conditions": {"availability": 0.78, "cost": 7}, "chance": 0.8, "cost_output": "cost"}
    chosen = sml.decide(model, terms)
    expect(answer).to_have_text(chosen.sentence)
    expect(page.get_by_text(f"in the same run is {chance(chosen.to_frame()['chance'][0])}")).to_be_visible()
    assert chosen.best_setting and serious_faults(page) == []

    press(page, "Copy link")
    page.goto(page.evaluate("navigator.clipboard.readText()"))
    expect(answer).to_have_text(chosen.sentence)
    open_tab(page, "Explore")
    press(page, "Update from a real record")
    type_in(page, {"Or paste it here": "date,availability\n2030-03,93%\n2030-04,91%\n2030-06,88%"})
    expect(page.get_by_label("When did operation begin?")).to_have_value("2030-03-01")
    type_in(page, {"When did operation begin?": "2030-01-01"})
    press(page, "Update the forecast")
    found = sml.update(
        model,
        pd.Series([0.93, 0.91, np.nan, 0.88], pd.period_range("2030-03", periods=4, freq="M")),
        start="2030-01-01",
    )
    expect(answer).to_have_text(found.cards[0].sentence)
    open_tab(page, "Data")
    type_in(page, {"Target for Availability": 81})
    press(page, "Save the goals and targets")
    expect(answer).to_contain_text("at least 81%")
    saved = page.url.partition("&")[0]
    page.goto(saved.partition("?")[0])
    page.get_by_role("link", name=model.study.title).click()
    page.wait_for_url(lambda url: url.startswith(saved))
