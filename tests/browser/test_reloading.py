"""What a page must still have after a reload."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import sml_dashboard as sml
from tests.browser.driver import open_tab


def test_names_outside_ascii_and_pins_outlast_a_reload_on_the_report(link_to, visit):
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"heat (°C)": rng.uniform(0, 50, 30)})
    page = visit(link_to(sml.fit(runs.assign(y=runs["heat (°C)"] + rng.standard_normal(30)), preset="paper")))
    box = page.get_by_role("textbox", name="Heat")
    for value in ("10", "35"):
        box.fill(value)
        box.press("Enter")
        page.wait_for_url(lambda url, value=value: f"={value}&" in url)
        page.get_by_role("button", name="Pin").click()
    expect(page.get_by_role("cell", name="Scenario 2")).to_be_visible()
    open_tab(page, "Report")
    page.wait_for_url(lambda url: "tab=Report" in url)
    page.reload()
    expect(page.locator("iframe")).to_be_visible()
    open_tab(page, "Explore")
    expect(page.get_by_role("cell", name="Scenario 2")).to_be_visible()
    expect(box).to_have_value("35")
