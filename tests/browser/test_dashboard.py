import math
import re
from urllib.parse import parse_qsl, urlparse

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import sml_dashboard as sml
from tests.browser.driver import drag, open_tab, reach
from tests.support import STUDY, known_runs

MARKUP = "<img src=x onerror=alert(1)>$$x$${y}"
SOURCE = "[...Bokeh.documents[0].all_models].find(model => model.name == '{}').data"
TABS = {"Diagnostics": "can be trusted|needs care", "Coverage": "intervals hold", "Sensitivity": "of the variance"}
WORDY_TABS = {
    "Workshop": "Start a workshop",
    "Elicit": "worth",
    "Decide": "Choose",
    "Report": "one file",
    "Data": "Drop",
}


def visit_every_tab(page):
    for name, answer in (TABS | WORDY_TABS).items():
        open_tab(page, name)
        expect(page.locator(".answer:visible").first).to_contain_text(re.compile(answer))
        if name in TABS:
            expect(page.locator("canvas:visible").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    open_tab(page, "Explore")
    expect(page.locator(".card").first).to_be_visible()


def blades_in(url):
    return float(dict(parse_qsl(urlparse(url).query)).get("blades", "nan"))


def first_band(page, index=1):
    """The lower edge of the first model's single-run band along an input, as the browser holds it."""
    *columns, labels = page.evaluate(
        """() => {
            const models = [...Bokeh.documents[0].all_models], source = models.find(model => model.name == "profiles")
            const axis = models.find(model => model.major_label_overrides?.size)
            return [Array.from(source.data["x"]), Array.from(source.data["run 0"]), [...axis.major_label_overrides]]
        }"""
    )
    unit, band = np.array(columns, dtype=float)
    count, start = np.isnan(unit).argmax() // 2, index * (np.isnan(unit).argmax() + 1)
    unit, band = unit[start : start + count], band[start : start + count]
    top_row = np.array(sorted(labels)[-2:], dtype=float)
    return (unit - unit[0]) / np.ptp(unit), np.polyval(np.polyfit(*top_row.T, 1), band)


def test_dragging_a_slider_on_the_real_runs(serve, visit, real_models, tmp_path):
    for index, emulator in enumerate(real_models):
        emulator.save(tmp_path / f"{index}.json")
    page = visit(serve(tmp_path / "0.json", tmp_path / "1.json").url)
    point = dict.fromkeys(real_models[0].study.names, 2.55)
    expect(page.locator(".big").first).to_have_text(f"{real_models[0].predict(point)['mean'][0]:.1%}")
    expect(page.locator(".noUi-handle")).to_have_count(9)
    before = first_band(page)[1]

    drag(page, 5, -80, release=False)  # The button is still down while the page is checked.
    handle = float(page.locator(".noUi-handle").nth(5).get_attribute("aria-valuenow"))  # to one decimal
    assert handle < 1
    page.wait_for_url(lambda url: abs(blades_in(url) - handle) < 0.06)
    point["blades"] = blades_in(page.url)
    for index, emulator in enumerate(real_models):
        expected = emulator.predict(point).iloc[0]
        expect(page.locator(".big").nth(index)).to_have_text(f"{expected['mean']:.1%}")
        expect(page.locator(".card").nth(index)).to_contain_text(f"{100 * expected.lower:.1f} to {expected.upper:.1%}")
    unit, band = first_band(page)
    np.testing.assert_allclose(
        band, 100 * real_models[0].predict(point | {"generator": 0.1 + 4.9 * unit}).lower, atol=1e-2
    )
    assert (band < before - 1).all()
    page.mouse.up()
    expect(page.get_by_label("Across")).to_be_visible()


def test_typing_pinning_and_downloading_with_markup_in_every_label(link_to, visit):
    content = STUDY.model_dump() | {"title": MARKUP, "source": MARKUP}
    for column in (content["output"], *content["inputs"]):
        column["label"] = MARKUP
    page = visit(link_to(sml.fit(known_runs(30, seed=1), study=sml.Study(**content), preset="paper")))
    expect(page.locator("h1")).to_have_text(MARKUP)
    page.get_by_role("button", name="Pin").click()
    expect(page.get_by_role("cell", name="Scenario 1")).to_be_visible()
    box = page.locator("input.bk-input").first
    box.fill("5")
    box.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text(f"outside the range of the runs in {MARKUP}")
    page.get_by_label("Scenario name").fill(MARKUP)
    page.get_by_role("button", name="Pin").click()
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_have_count(2)  # The output, and the scenario.
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    assert pd.read_csv(download.value.path()).pump.tolist() == [2.25, 5]
    page.get_by_role("button", name="Reset").click()
    expect(box).to_have_value("2.25")
    visit_every_tab(page)
    assert page.locator("img").count() == 0


def test_panel_serve_opens_the_bundled_study(serve, visit):
    page = visit(serve(command=("panel", "serve", "app.py", "--address", "127.0.0.1"), path="app").url)
    expect(page.locator(".card")).to_have_count(1)
    expect(page.locator(".noUi-handle")).to_have_count(9)
    expect(page.locator("header")).to_contain_text("own simulator, not from Athena")
    model, troughs = sml.load("wind-farm"), []
    # The three questions: what must it be (no action), what to choose and what it is worth (one).
    needed = sml.require(model, "blades", target=0.95, chance=0.9).value
    expect(page.locator(".demand")).to_contain_text(
        f"blades must last at least {math.ceil(100 * needed) / 100:g} years"
    )
    open_tab(page, "Decide")
    expect(page.locator(".answer:visible")).to_contain_text(re.compile("Choose Proven blades: .* worth €.*m more"))
    expect(page.get_by_role("cell", name=re.compile("MWh"))).to_be_visible()
    expect(page.get_by_text("utility").locator("visible=true")).to_have_count(0)
    page.get_by_label("Penalty if missed").fill("30")
    page.keyboard.press("Tab")
    expect(page.get_by_text("this answer is out of date")).to_be_visible()
    open_tab(page, "Explore")
    page.get_by_label("Scenario name").fill("Usual")
    page.get_by_role("button", name="Pin").click()
    expect(page.get_by_label("Scenario name")).to_have_value("")
    for pixels in (-72, -14):
        drag(page, 5, pixels)
        # A busy server may come to rest on the way, so wait for the very value at which the drag ended.
        values = "[...Bokeh.documents[0].all_models].filter(model => model.type == 'Slider').map(model => model.value)"
        ended = min(page.evaluate(values))
        page.wait_for_url(lambda url, ended=ended: abs(blades_in(url) - ended) < 1e-6)
        point = dict.fromkeys(model.study.names, 2.55) | {"blades": blades_in(page.url)}
        expected = model.trajectory(point).set_index("time")["mean"]
        expect(page.get_by_text("The mean path is lowest")).to_contain_text(f"{expected.min():.1%}")
        drawn = np.array(page.evaluate(f"Array.from({SOURCE.format('path')}.mean)"))
        np.testing.assert_allclose(drawn, 100 * expected, atol=1e-3)
        troughs.append(expected.index[(drawn < 80).argmax()] / point["blades"])
        expect(page.locator(".periods")).to_contain_text(f"{expected[1.0:2.0].mean():.1%}")
    assert troughs == pytest.approx([2, 2], abs=0.5)  # The fall starts at about twice the onset.
    page.get_by_role("button", name="Run the simulator").click()
    expect(page.get_by_role("button", name="Running")).to_be_disabled()
    expect(page.get_by_text("of 10 new runs fell inside the predicted interval")).to_be_visible()
    shown = f"{SOURCE.format('simulated runs')}.x.length + {SOURCE.format('simulated paths')}.x.length"
    page.wait_for_function(f"{shown} == 20")
    drag(page, 0, 30)
    expect(page.get_by_text("The sliders have moved")).to_be_visible()
    page.wait_for_function(f"{shown} == 0")
    page.get_by_role("button", name="Both").click()
    expect(page.locator(".card")).to_have_count(2)
    expect(page.get_by_label("Scenario", exact=True)).to_have_value("Usual")
    page.get_by_role("button", name="Move sliders there").click()
    page.wait_for_url(lambda url: blades_in(url) == 2.55)
    page.get_by_role("button", name="See a study where cheap runs help").click()
    expect(page.get_by_text("The cheap runs helped")).to_be_visible()


def test_by_keyboard_alone(link_to, visit):
    page = visit(link_to("one-input"))
    before = page.locator(".big").first.inner_text()

    reach(page, page.get_by_role("tab", name="Explore"), most=6)  # After the header's buttons.
    reach(page, page.locator(".noUi-handle"))
    page.keyboard.press("PageUp")
    expect(page.locator(".big").first).not_to_have_text(before)
    reach(page, page.locator(".bk-tab", has_text="Report"))
    page.keyboard.press("Enter")
    reach(page, page.get_by_role("button", name="Download the report"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert "one-input example" in download.value.path().read_text(encoding="utf-8")
