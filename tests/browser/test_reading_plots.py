import re

from playwright.sync_api import expect

import sml_dashboard as sml
from tests.support import dip_runs

FIGURES = "[...Bokeh.index.all_views()].filter(view => view.model.type == 'Figure')"
MIDDLE = """column => {
    const view = FIGURES.find(view => view.model.renderers.some(marks => column in marks.data_source.data))
    view.el.scrollIntoView({block: "center"})
    const box = view.el.getBoundingClientRect(), frame = view.frame.bbox
    return [box.x + frame.hcenter, box.y + frame.vcenter]
}""".replace("FIGURES", FIGURES)


def test_hovering_gives_the_digits_of_a_tiny_output(link_to, visit):
    runs, series = dip_runs(30, seed=0)
    runs = runs.assign(leak=1e-6 * runs.pop("availability"))
    page = visit(link_to(sml.fit(runs, output="leak", trajectories=1e-6 * series, preset="paper")))
    page.wait_for_function(f"window.Bokeh?.index && {FIGURES}.some(view => view.model.title?.text == 'Leak')")
    for column, first in (("run_low", "Time"), ("image", "Chance")):
        x, y = page.evaluate(MIDDLE, column)
        page.mouse.move(x - 5, y)
        page.mouse.move(x, y, steps=3)
        tip = page.locator(".bk-Tooltip:visible").filter(has_text=first)
        expect(tip).to_contain_text(re.compile(r"Mean:\s*[4-9]\.\d+e−7"))


def test_the_map_follows_a_chance_that_is_entered(link_to, visit, emulator):
    page = visit(link_to(emulator))
    expect(page.get_by_text("The line is at 90%")).to_be_visible()
    page.get_by_label("Chance (%)").fill("10")
    page.get_by_label("Chance (%)").press("Enter")
    expect(page.get_by_text("The line is at 10%")).to_be_visible()
