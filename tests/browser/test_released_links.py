"""Links made for the first release. Add to this file; never change what it uses."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from playwright.sync_api import expect

import sml_dashboard as sml

SAMPLES = Path(__file__).parents[1] / "samples"
TABS = ["Explore", "Diagnostics", "Coverage", "Sensitivity", "Workshop", "Elicit", "Decide", "Report", "Data"]
MODEL_KEY = "0123456789abcdef"


def test_every_parameter_of_the_url_and_every_flag_of_serve(serve, visit, tmp_path):
    folder = tmp_path / "kept"
    (folder / "models").mkdir(parents=True)
    shutil.copy(SAMPLES / "workshops-v1.sqlite", folder / "workshops.sqlite")
    shutil.copy(SAMPLES / "model-v1.json", folder / "models" / f"{MODEL_KEY}.json")
    with closing(sqlite3.connect(folder / "workshops.sqlite")) as database:
        workshop, code = database.execute("SELECT id, code FROM workshops").fetchone()
    (folder / "facilitator.key").write_text("k" * 32)
    options = "--address", "127.0.0.1", "--data-dir", folder, "--public-url", "https://workshop.example.org/"
    url = serve("one-input", *options).url

    page = visit(f"{url}?key={'k' * 32}&model={MODEL_KEY}&pump=1.5&valve=2&seal=3&target=91")
    expected = sml.load(SAMPLES / "model-v1.json").predict([1.5, 2, 3])["mean"][0]
    expect(page.locator(".answer:visible")).to_contain_text(f"{expected:.1%}")
    expect(page.locator(".answer:visible")).to_contain_text("at least 91%")
    for tab in ("Coverage", "Workshop"):  # A link names a tab by its title.
        page.goto(f"{url}?workshop={workshop}&tab={tab}")
        expect(page.locator("h1")).to_have_text("Sample")
        expect(page.locator(".bk-tab.bk-active")).to_have_text(tab)
        expect(page.locator(".answer:visible")).to_be_visible()
    assert set(TABS) <= set(page.locator(".bk-tab").all_inner_texts())

    page = visit(f"{url}?join={code}")
    page.get_by_label("Your name").fill("Example C")
    page.get_by_role("button", name="Join").click()
    page.wait_for_url(lambda address: "me=" in address)
    page = visit(f"{url}?me={page.url.partition('me=')[2]}")
    expect(page.locator(".answer:visible")).to_contain_text("Example C")


def test_the_parameters_that_choose_a_question(link_to, visit):
    url = link_to(sml.load(SAMPLES / "model-v4-whole.json"))
    page = visit(f"{url}&metal=tin&crews=3&target.cost=7&tab.output=cost&tab.input=crews&tab.chance=80")
    expected = sml.load(SAMPLES / "model-v4-whole.json")["cost"].predict([2, 3, "tin"])["mean"][0]
    expect(page.locator(".answer:visible").nth(1)).to_contain_text(f"€{expected:.2f}m; the chance of at most €7m")
    expect(page.locator(".demand")).to_contain_text("Crews gives an 80% chance of at most €7m")
    page.goto(f"{link_to('one-input')}&tab.compare=1")
    expect(page.locator(".card")).to_have_count(2)
