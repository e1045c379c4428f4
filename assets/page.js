// The facilitator's key moves to a cookie, so that it is not left in the address bar of a projected screen.
{
  const url = new URL(location);
  if (url.searchParams.has("key")) {
    const secure = url.protocol == "https:" ? "; Secure" : "";
    document.cookie = `sml_key=${encodeURIComponent(url.searchParams.get("key"))}; SameSite=Strict${secure}`;
    url.searchParams.delete("key");
    history.replaceState(null, "", url);
  }
}
// Moving a slider changes the address, but should not fill the browser's history.
// An expert's seat is noted in a cookie as they join, so that the join link leads this browser back to it.
history.pushState = (...given) => {
  history.replaceState(...given);
  const query = new URLSearchParams(location.search), [code, seat] = [query.get("join"), query.get("me")];
  if (/^[A-Z0-9]+$/.test(code) && /^[\w-]{20,}$/.test(seat)) {
    document.cookie = `sml_seat_${code}=${seat}; Max-Age=2592000; SameSite=Lax${location.protocol == "https:" ? "; Secure" : ""}`;
  }
};
// A press of Fit is held until every file has been sent, since only the browser knows of those still to come.
{
  let chosen = -Infinity;
  const WAITING = [1, 2, 3, 7, 9];  // FilePond's states before a file is sent or refused.
  const uploading = () => performance.now() - chosen < 1000 || [...Bokeh.index.query((view) => view._file_pond)]
    .some((view) => view._file_pond.getFiles().some((file) => WAITING.includes(file.status)));
  for (const name of ["drop", "input"]) {
    addEventListener(name, (event) => {
      if (name == "drop" || event.composedPath()[0].type == "file") chosen = performance.now();
    }, true);
  }
  addEventListener("click", async (event) => {
    const path = event.composedPath(), button = path.find((node) => node.tagName == "BUTTON");
    if (!button || !path.some((node) => node.classList?.contains("after-uploads")) || !uploading()) return;
    event.stopPropagation();
    const label = button.textContent;
    button.disabled = true;
    button.textContent = "Waiting…";
    while (uploading()) await new Promise((resolve) => setTimeout(resolve, 100));
    button.textContent = label;
    button.disabled = false;
    button.click();
  }, true);
}
let leaving = false;
addEventListener("beforeunload", () => { leaving = true; setTimeout(() => { leaving = false; }, 5000); });
window.reloadWhenBack = async () => {
  if (leaving) return;
  document.getElementById("lost").hidden = false;
  const probe = document.querySelector("script[src*='bokeh.min.js']").src;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    const answer = await fetch(probe, { method: "HEAD", cache: "no-store" }).catch(() => null);
    if (answer?.ok) return location.reload();
  }
};

// The header's buttons.
addEventListener("click", async ({ target }) => {
  const url = new URL(location);
  if (target.dataset?.query) {
    new URLSearchParams(target.dataset.query).forEach((value, name) => url.searchParams.set(name, value));
    location.assign(url);
  } else if (target.id == "copy") {
    url.searchParams.delete("me");  // It would let anyone answer as this expert.
    const box = Object.assign(document.createElement("textarea"), { value: url });
    // A page that is served over plain HTTP to another machine has no clipboard object.
    const copied = await navigator.clipboard?.writeText(url).then(() => true, () => false) || (() => {
      document.body.append(box);
      box.select();
      return document.execCommand("copy");
    })();
    box.remove();
    target.textContent = copied ? "Link copied" : "Copy the address bar";
    setTimeout(() => { target.textContent = "Copy link"; }, 2500);
  }
});

// Bokeh's tabs, sliders and plots lack roles, names and keys. Each is drawn again at times, so they are looked over.
const set = (element, attributes) => Object.entries(attributes).forEach(([name, value]) => {
  if (element.getAttribute(name) != String(value)) element.setAttribute(name, value);
});
function nameTabs(view) {
  const tabs = [...view.shadow_el.querySelectorAll(".bk-tab")];
  if (!tabs.length) return;
  set(tabs[0].parentElement, { role: "tablist" });
  tabs.forEach((tab) => set(tab, { role: "tab", "aria-selected": tab.classList.contains("bk-active"), tabindex: 0 }));
  // The headers come last in Bokeh's markup, but should be reached first.
  const header = view.shadow_el.querySelector(".bk-header"), first = view.shadow_el.querySelector(":not(style, link)");
  if (header != first && !header.matches(":focus-within")) first.before(header);
}
function namePlot(view) {
  const { about } = view.model.tags.find((tag) => tag?.about) ?? {};
  if (!about) return;
  set(view.canvas_view.el, { role: "img", "aria-label": about });
  if (view.shadow_el.querySelector(".save")) return;
  const button = Object.assign(document.createElement("button"), { className: "save", textContent: "Save picture" });
  button.onclick = () => savePicture(view);
  view.shadow_el.append(button);
}
function lookOver() {
  for (const view of window.Bokeh?.index?.query(() => true) ?? []) {
    if (view.model.type.endsWith("Tabs")) nameTabs(view);
    else if (view.canvas_view && view.model.tags) namePlot(view);
    else if (view._noUiSlider) {
      view.shadow_el.querySelectorAll(".noUi-handle").forEach((handle) => {
        set(handle, { "aria-label": view.model.title });
        handle.slider = view.model;
      });
    }
  }
}
setInterval(() => document.hidden || lookOver(), 500);
addEventListener("keydown", (event) => {
  if (event.key == "Tab") lookOver();
  const focused = event.composedPath()[0];
  const way = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
  if (focused.matches?.(".bk-tab")) {
    const next = way > 0 ? focused.nextElementSibling : focused.previousElementSibling;
    if (event.key == "Enter" || event.key == " ") focused.click();
    else if (/Left|Right/.test(event.key)) next?.focus();
    else return;
    event.preventDefault();
  } else if (way && focused.slider && !event.shiftKey) {
    // About a fiftieth of the range, in a round number of steps. With Shift it is one step.
    const { start, end, step, value } = focused.slider, wanted = (end - start) / step / 50;
    const power = 10 ** Math.max(Math.floor(Math.log10(wanted)), 0);
    const steps = power * [1, 2, 5, 10].find((lead) => lead * power * 1.5 >= wanted);
    focused.slider.value = Math.min(Math.max(Number((value + way * steps * step).toPrecision(12)), start), end);
    event.preventDefault();
    event.stopPropagation();
  }
}, true);

// A picture leaves the page, so it takes its key and the source of the runs with it.
function savePicture(view) {
  const { about, keys } = view.model.tags.find((tag) => tag?.about), plot = view.export("png", true).canvas;
  const scale = plot.width / view.bbox.width, width = Math.max(view.bbox.width, 480), line = 20;
  const picture = document.createElement("canvas"), pen = picture.getContext("2d"), font = "13px Arial, sans-serif";
  const source = [...document.querySelectorAll("header h1, header p")].map((each) => each.textContent).join(". ");
  pen.font = font;
  let [x, y] = [10, view.bbox.height + line];
  const place = (text, swatch, gap) => {
    const room = pen.measureText(text).width + (swatch ? 20 : 0);
    if (x + room > width) [x, y] = [10, y + line];
    x += room + gap;
    return { text, swatch, x: x - room - gap, y };
  };
  const placed = keys.map(([name, colour, opacity]) => place(name, { colour, opacity }, 16));
  if (keys.length) [x, y] = [10, y + line];
  placed.push(...source.split(" ").map((word) => place(word, null, 4)));
  [picture.width, picture.height] = [scale * width, scale * (y + line / 2)];
  pen.scale(scale, scale);
  Object.assign(pen, { font, fillStyle: "white" }).fillRect(0, 0, width, y + line);
  pen.drawImage(plot, 0, 0, view.bbox.width, view.bbox.height);
  pen.fillRect(0, 0, 1.5, view.bbox.height);  // See plots.css.
  for (const { text, swatch, x, y } of placed) {
    if (swatch) Object.assign(pen, { fillStyle: swatch.colour, globalAlpha: swatch.opacity }).fillRect(x, y - 11, 15, 12);
    Object.assign(pen, { fillStyle: "#1d2733", globalAlpha: 1 }).fillText(text, x + (swatch ? 20 : 0), y);
  }
  const name = about.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 60);
  Object.assign(document.createElement("a"), { href: picture.toDataURL(), download: `${name}.png` }).click();
}
