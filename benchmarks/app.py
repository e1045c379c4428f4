"""The app in Chromium and under load. Every server here is our own, on loopback."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from statistics import median
from tempfile import TemporaryDirectory, mkdtemp

import psutil
from playwright.sync_api import Browser, Error, Page, sync_playwright

from tests.browser.driver import Server, drag, launch, open_tab

from .clients import slowest_waits
from .measure import duration, met, ratio_row, row, targets
from .speed import synthetic

# Timed inside the page: from setting the slider to the second frame after the text changes, by when the plots,
# which come in the same message, have been painted too.
_MOVE = """async (share) => {
    const models = [...Bokeh.documents[0].all_models]
    const sliders = models.filter(model => model.type == "Slider")
    const slider = sliders.find(model => model.title.startsWith("Blades")) ?? sliders[0]
    const text = models.find(model => model.text?.includes?.("answer"))
    const frame = () => new Promise(requestAnimationFrame)
    const before = text.text, start = performance.now()
    slider.value = slider.start + share * (slider.end - slider.start)
    while (text.text == before) await frame()
    await frame()
    await new Promise(resolve => setTimeout(resolve))
    return (performance.now() - start) / 1000
}"""
_WATCH = """() => {
    addEventListener("pointerup", () => { window.released = performance.now() }, true)
    const note = () => { window.painted = performance.now() }
    Bokeh.documents[0].on_change(() => requestAnimationFrame(() => setTimeout(note)))
}"""


def opened(browser: Browser, url: str, *, plots: bool = True) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(url)
    page.locator(".answer").first.wait_for()
    if plots:
        page.locator("canvas").first.wait_for()
    page.wait_for_function("Bokeh.documents[0].is_idle")
    return page


def first_paints(browser: Browser, *urls: str) -> list[float]:
    """From the request until Bokeh has drawn the whole page, by the page's own clock. The pages take turns."""
    times: list[list[float]] = [[] for _ in urls]
    for _ in range(9):
        for url, own in zip(urls, times, strict=True):
            with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
                page.goto(url, wait_until="commit")
                drawn = page.wait_for_function("window.Bokeh?.documents?.[0]?.is_idle && performance.now()")
                own.append(drawn.json_value() / 1000)
                page.wait_for_timeout(1000)
    return [median(own) for own in times]


def slider_to_paint(*pages: Page) -> list[float]:
    """The pages take turns, so that a change in the machine's speed falls on all alike."""
    times: list[list[float]] = [[] for _ in pages]
    for number in range(30):
        for page, own in zip(pages, times, strict=True):
            page.bring_to_front()
            own.append(page.evaluate(_MOVE, 0.06 + 0.1 * (number % 2) + number / 500))
            page.wait_for_timeout(500)
    return [median(own) for own in times]


def wait_until_idle(server: Server) -> None:
    """A server works ahead for the other tabs once its first page is up."""
    process = psutil.Process(server.process.pid)
    while process.cpu_percent(2) > 20:
        pass


def settling(page: Page) -> float:
    """From letting go of a dragged slider to the last change of anything, the map included."""
    page.evaluate(_WATCH)
    times = []
    for number in range(7):
        drag(page, 5, -60 if number % 2 else 60)
        page.wait_for_timeout(1500)
        times.append(page.evaluate("(painted - released) / 1000"))
    return median(times)


def crowd(browser: Browser, server: Server) -> tuple[float, float]:
    """The 95th percentile wait in a crowd during a fit, and alone."""
    with ThreadPoolExecutor(1) as thread:  # Playwright has this thread's event loop.
        lone = thread.submit(slowest_waits, server.url, 1, 1).result()
        page = opened(browser, server.url)
        open_tab(page, "Data")
        runs = {"name": "runs.csv", "mimeType": "text/csv", "buffer": synthetic(5500, 0).to_csv(index=False).encode()}
        page.locator("input[type=file]").first.set_input_files(runs)
        fit, cancel = page.get_by_role("button", name="Fit", exact=True), page.get_by_role("button", name="Cancel")
        fit.click()
        page.get_by_text("Choosing the kernel").wait_for()
        waits = thread.submit(slowest_waits, server.url, 20, 5)
        while not waits.done():  # A quick machine needs several fits to stay busy.
            if not cancel.is_visible():
                fit.click()
                cancel.wait_for()
            page.wait_for_timeout(200)
        crowded = waits.result()
    with suppress(Error):
        cancel.click(timeout=500)
    page.close()
    time.sleep(25)  # Until the server has let their sessions go.
    return crowded, lone


def memory(browser: Browser, server: Server) -> None:
    sizes, context = [], browser.new_context()
    for number in range(1, 201):
        page = context.new_page()
        page.goto(server.url)
        page.locator(".answer").first.wait_for()
        page.wait_for_function("Bokeh.documents[0].is_idle")
        page.close()
        if number % 50 == 0:
            time.sleep(25)  # Until the server has let their sessions go.
            sizes.append(psutil.Process(server.process.pid).memory_info().rss / 1e6)
    beside = "after 50, 100, 150: " + ", ".join(f"{size:.0f}" for size in sizes[:3])
    row(
        "Server memory after 200 tabs",
        f"{sizes[3]:.0f} MB",
        beside,
        "levels off, within 3%",
        met(sizes[3] < 1.03 * sizes[1]),
    )


def run() -> None:
    targets("The app, on the bundled study")
    with TemporaryDirectory() as folder, sync_playwright() as playwright, ExitStack() as stack:
        browser = launch(playwright)

        def started(*arguments: str, **options: object) -> Server:
            stack.callback((server := Server(mkdtemp(dir=folder), *arguments, **options)).kill)
            return server

        bare = started(command=("panel", "serve", "benchmarks/bare_app.py", "--address", "127.0.0.1"), path="bare_app")
        server = started()
        with opened(browser, bare.url, plots=False) as plain, opened(browser, server.url) as page:
            wait_until_idle(server)
            floor, taken = slider_to_paint(plain, page)
            ratio_row("Slider to paint, median", taken, "a bare slider and text", floor, 2)
            settled = settling(page)
        row("Settled after a drag", duration(settled), "", "within 0.5 s", met(settled < 0.5))
        paint, bare_paint = first_paints(browser, server.url, bare.url)
        ratio_row("First paint, with an empty browser cache", paint, "the bare page", bare_paint, 2.5)
        other = started("wombat")
        with opened(browser, bare.url, plots=False) as plain, opened(browser, other.url) as page:
            wait_until_idle(other)
            floor, taken = slider_to_paint(plain, page)
            ratio_row("Slider to paint, with WOMBAT's two outputs", taken, "a bare slider and text", floor, 2)
        waits = sorted((crowd(browser, server) for _ in range(3)), key=lambda pair: pair[0] / pair[1])
        ratios = ", ".join(f"{crowded / lone:.1f}×" for crowded, lone in waits)
        ratio_row(f"p95 wait: 20 clients, 5 moving, during a fit ({ratios})", waits[1][0], "alone", waits[1][1], 2.5)
        memory(browser, started())
