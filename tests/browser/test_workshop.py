"""A whole workshop in four browsers."""

import http.client
import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import sml_dashboard as sml
from sml_dashboard.system.resources import bundled
from tests.browser.driver import open_tab, reach
from tests.browser.test_contracts import serious_faults
from tests.browser.test_dashboard import MARKUP
from tests.browser.test_one_result import lighter

LIMITS = ("Lower limit", "Upper limit")
QUARTILES = (*LIMITS, "Even chance below", "One chance in four below", "One chance in four above")
TERTILES = ("Even chance below", "One chance in three below", "One chance in three above")
LINKED = sml.Beliefs(concordance={("blades", "generator"): 0.8})
SECRET = "because of the hailstorms " + MARKUP


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def fill(page, labels, values):
    for label, value in zip(labels, values, strict=True):
        page.get_by_label(label).fill(str(value))


def give(page, labels, values, reasoning="", button="Save"):
    fill(page, labels, values)
    page.get_by_label("Reasoning").fill(reasoning)
    press(page, button)
    expect(page.locator(".done:visible").first).to_have_text("Saved.")


def wait_for_draft(page, server, text):
    for _ in range(200):
        with closing(sqlite3.connect(server.data / "workshops.sqlite")) as db:
            if any(text in fields for (fields,) in db.execute("SELECT fields FROM drafts")):
                return
        page.wait_for_timeout(100)
    pytest.fail(f"No draft has {text!r}.")


def test_from_plan_to_report_with_the_server_killed_on_the_way(serve, visit, faults, tmp_path):
    farm = bundled("models", "wind-farm")
    study = sml.load("wind-farm").study
    study = study.model_copy(update={"decision": study.decision.model_copy(update={"period_penalty": 0})})
    replace(lighter(sml.load(farm / "hetgp.json")), study=study).save(tmp_path / "m.json")
    server = serve(tmp_path / "m.json")
    host = visit(server.url + "?tab=Workshop")
    host.get_by_label("Title of a new workshop").fill(MARKUP)
    press(host, "Start")
    link = host.locator("a[href*='join=']").get_attribute("href")
    expect(host.locator("h1")).to_have_text(MARKUP)

    first, second, phone = experts = [
        visit(link),
        visit("data:,"),
        visit(link, 390, 844, has_touch=True, is_mobile=True),
    ]
    received = []
    second.on("websocket", lambda socket: socket.on("framereceived", lambda frame: received.append(str(frame))))
    second.goto(link)
    for page, name in zip(experts, (MARKUP, "Expert B", "Expert C"), strict=True):
        page.get_by_label("Your name").fill(name)
        press(page, "Join")
        expect(page.locator(".answer")).to_contain_text(f"Welcome, {name}.")
    expect(second.locator(".bk-tab")).to_have_text(["Your judgement", "Explore"])

    open_tab(host, "Elicit")
    expect(host.locator(".answer:visible")).to_contain_text("worth the room's time: Blades")
    press(host, "Set a calibration question")
    fill(host, ("Calibration question", "True answer"), ("How far?", 7351))
    press(host, "Ask it")
    phone.get_by_label("Lower limit").focus()  # From here by keyboard alone, in SHELF's order.
    for text in (1000, 9000, 7000, 6000, 8000, "From the map"):
        phone.keyboard.type(str(text))
        phone.keyboard.press("Tab")
    expect(phone.get_by_role("img", name="The chance below each value")).to_be_visible()
    assert serious_faults(phone) == []
    reach(phone, phone.get_by_role("button", name="Save", exact=True))
    phone.keyboard.press("Enter")
    expect(phone.locator(".done:visible")).to_have_text("Saved.")
    press(host, "Reveal")
    expect(host.get_by_role("alert").last).to_contain_text("Expert B have not answered")
    assert "How far?" in "".join(received) and not re.search(r"\b7,?351\b|From the map", "".join(received))
    press(host, "Reveal anyway")
    expect(phone.get_by_text("The answer is 7,351. It is between the quartiles for 1 of 1")).to_be_in_viewport()
    expect(phone.locator(".said")).to_contain_text("From the map")

    press(host, "Set a calibration question")
    fill(host, ("Calibration question", "True answer"), ("How tall?", 90))
    press(host, "Ask it")
    for page, middle in zip(experts, (88, 60, 95), strict=True):
        expect(page.locator(".answer")).to_contain_text("How tall?")
        give(page, QUARTILES, (0, 200, middle, middle - 10, middle + 10))
    press(host, "Reveal")
    expect(second.get_by_text("Your calibration so far is")).to_be_visible()
    fill(host, ("Why they go together", "Chance of that"), (f"Linked {MARKUP}", 80))
    worst = host.get_by_role("row", name="Availability in the worst year").get_by_role("cell").nth(2)
    model = sml.load(tmp_path / "m.json")["worst_year"]
    apart, linked = (f"{sml.propagate(model, own).ppf(0.1):.1%}" for own in (None, LINKED))
    expect(worst).to_contain_text(apart)
    press(host, "Save the link")
    expect(worst).to_contain_text(linked)
    assert apart != linked

    host.get_by_label("Input", exact=True).select_option(label="6. Blades")
    press(host, "Edit the definition and evidence")
    fill(host, ("Definition", "Evidence"), (f"Defined {MARKUP}", f"Shown {MARKUP}"))
    press(host, "Ask the experts")
    expect(first.locator(".lines")).to_have_text([f"Definition: Defined {MARKUP}", f"Evidence: Shown {MARKUP}"])
    expect(first.get_by_label("Lower limit")).to_have_value("")
    fill(first, QUARTILES[:4], (0.1, 5, 0.9, "0,61357"))
    first.get_by_label("Reasoning").press_sequentially("drafty")  # The box is never left.
    wait_for_draft(first, server, "drafty")
    first.goto(link)
    expect(first.get_by_label("Reasoning")).to_have_value("drafty")
    expect(first.get_by_label(QUARTILES[3])).to_have_value("0.61357")
    give(first, QUARTILES[4:], [1.4], SECRET)
    frames = (
        "[...Bokeh.index.all_views()].filter(view => view.model.type == 'Figure').map(view => view.frame.bbox.width)"
    )
    first.wait_for_function(f"{frames}[0] > 300")
    expect(first.get_by_text("One chance in ten that blades degrade before")).to_be_visible()
    fill(second, LIMITS, (0.1, 5))  # A draft, which must outlast the server.
    fill(phone, LIMITS, (0, 4))
    phone.get_by_role("button", name="Chips").tap()
    for index in (1, 1, 1):
        phone.get_by_role("button", name="+").nth(index).tap()
    expect(phone.locator(".warning")).to_contain_text("All the chips are in one bin")
    for index in (0, 2, 2, 3):
        phone.get_by_role("button", name="+").nth(index).tap()
    expect(phone.get_by_text("7 chips placed")).to_be_visible()
    give(phone, (), ())
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    expect(host.get_by_text("2 of 3 experts answered. Waiting for Expert B.")).to_be_visible()

    assert faults == []
    server.kill()
    for page in (host, *experts):
        expect(page.locator("#lost")).to_be_visible()
    server.start()
    for page in (host, *experts):
        expect(page.locator("#lost")).to_be_hidden()
    expect(host.get_by_text("2 of 3 experts answered")).to_be_visible()
    expect(worst).to_contain_text(linked)
    expect(first.get_by_label("Reasoning")).to_have_value(SECRET)
    expect(phone.locator(".chips b")).to_have_text(["●", "●●●", "●●", "●", "", "", "", ""])
    faults[:] = [fault for fault in faults if not re.search("ERR_CONNECTION|ERR_EMPTY|[Ww]eb[Ss]ocket", fault)]

    press(second, "Tertiles")
    give(second, TERTILES, (2.2, 1.8, 2.7))
    expect(host.get_by_text("3 of 3 experts answered")).to_be_visible()
    traffic = "".join(received) + second.content() + host.locator("main").aria_snapshot()
    assert (
        "Expert B" in traffic and "hailstorms" not in traffic and "0.61357" not in traffic and "drafty" not in traffic
    )
    press(host, "Reveal")
    expect(host.get_by_role("cell", name=SECRET)).to_be_visible()
    expect(second.locator(".said").first).to_contain_text(SECRET)
    assert "hailstorms" in "".join(received)
    expect(host.get_by_role("cell", name="The pool")).to_be_visible()

    open_tab(phone, "Explore")  # It is hidden while the room's beliefs change, and must fetch nothing from outside.
    expect(phone.locator("p.strip")).to_be_visible()
    open_tab(phone, "Your judgement")
    press(host, "Start from the pool")
    expect(host.get_by_label("Lower limit")).to_have_value("0")
    give(host, (), (), "Too hasty", "Save the consensus")
    press(host, "Withdraw the consensus")
    press(host, "Yes, withdraw the consensus")
    expect(host.get_by_role("cell", name="The consensus, withdrawn")).to_be_visible()
    expect(host.get_by_text("on the pool")).to_be_visible()
    give(host, QUARTILES, (0.1, 5, 1.1, 0.7, 1.8), "Agreed", "Save the consensus")
    expect(host.get_by_role("cell", name="Agreed").first).to_be_visible()
    expect(host.get_by_text("on the consensus")).to_be_visible()

    open_tab(phone, "Explore")
    expect(phone.get_by_text("With the room's uncertainty")).to_be_visible()
    expect(phone.locator("p.strip")).to_be_in_viewport()
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390

    open_tab(host, "Decide")
    expect(host.locator(".answer:visible")).to_contain_text("Choose Proven blades")
    host.get_by_label("Option", exact=True).nth(1).fill(MARKUP)
    host.get_by_label("Cost").first.fill("400")
    press(host, "Work it out")
    expect(host.locator(".answer:visible")).to_contain_text(f"Choose {MARKUP}")

    open_tab(host, "Report")
    with host.expect_download() as download:
        host.get_by_text("Download the report").click()
    download.value.save_as(tmp_path / "report.html")
    report = visit((tmp_path / "report.html").as_uri())
    for text in (
        SECRET,
        f"Shown {MARKUP}",
        "The answer is 7,351",
        "Too hasty",
        f"Linked {MARKUP}",
        "Of 3 experts,",
        "Quartiles 0.61357, 0.9",
        "Chips: 1 from 0 to 0.5, 3 from 0.5 to 1, 2 from",
        "Tertiles 1.8, 2.2, 2.7",
        "Quartiles 0.7, 1.1, 1.8",
        f"Choose {MARKUP}",
    ):
        expect(report.locator("body")).to_contain_text(text)
    assert [page.locator("img").count() for page in (report, host, *experts)] == [0] * 5


@pytest.mark.parametrize(
    "start", [{}, {"command": ("panel", "serve", "app.py", "--address", "127.0.0.1"), "path": "app"}]
)
def test_a_visitor_passed_on_by_a_proxy_gets_only_the_box_for_a_code(serve, visit, model_path, start):
    server = serve(*(["--args"] if start else []), model_path, **start)
    page = visit(server.url + "?tab=Data", extra_http_headers={"X-Forwarded-For": "192.0.2.7"})
    expect(page.locator(".answer")).to_contain_text("Type the join code")
    assert page.locator(".bk-tab").count() == 0
    page.get_by_label("Join code").fill("WRONG")
    press(page, "Go")
    expect(page.locator(".warning")).to_contain_text("opens no workshop")

    def title(headers):
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        connection.request("GET", "/" + start.get("path", ""), headers=headers)
        return re.search("<h1>(.*)</h1>", connection.getresponse().read().decode())[1]

    assert (title({}), title({"Host": "rebound.example"})) == ("Known function", "SML Dashboard")


def test_with_a_public_url_the_key_makes_the_facilitator_and_leaves_the_address_bar(serve, visit, tmp_path, model_path):
    server = serve(model_path, "--public-url", "https://workshop.example.org/")
    expect(visit(server.url).locator(".answer")).to_contain_text("Type the join code")
    key = (tmp_path / "data" / "facilitator.key").read_text()
    page = visit(f"{server.url}?key={key}")
    open_tab(page, "Workshop")
    press(page, "Start")
    expect(page.locator(".answer:visible")).to_contain_text("Go to https://workshop.example.org/")
    assert key not in page.url


def test_a_new_workshop_keeps_the_target_and_the_decision(link_to, visit, emulator):
    page = visit(link_to(emulator) + "&target=87.5&tab=Decide")
    page.get_by_label("Option", exact=True).first.fill("Overhaul")
    page.get_by_label("Its own cost").first.fill("7")
    press(page, "Work it out")
    expect(page.get_by_text("a workshop keeps it")).to_be_visible()
    open_tab(page, "Workshop")
    press(page, "Start")
    expect(page.locator("a[href*='join=']")).to_be_visible()
    assert "target=87.5" in page.url
    other = visit(page.url.replace("target=87.5", "").replace("tab=Workshop", "tab=Decide"))
    expect(other.get_by_label("Option", exact=True).first).to_have_value("Overhaul")
    expect(other.get_by_label("Target (%)")).to_have_value("87.5")
