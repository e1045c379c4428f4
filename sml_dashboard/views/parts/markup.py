"""The one place where text becomes HTML. Everything put into a `Markup` by ``format`` or ``join`` is escaped."""

import re
from collections.abc import Iterable

from markupsafe import Markup

from ...api.result import Card
from ...plots.charts import Plot
from ...plots.palette import MEAN_OPACITY, MODELS, RUN_OPACITY, TARGET
from ...text.table import Bar, Table


def tag(name: str, content: str, css: str = "") -> Markup:
    return Markup('<{0} class="{1}">{2}</{0}>' if css else "<{0}>{2}</{0}>").format(name, css, content)


def join(parts: Iterable[str]) -> Markup:
    return Markup("").join(parts)


def answer(sentence: str, detail: str = "") -> Markup:
    """The plain sentence that opens a tab."""
    return tag("p", sentence, "answer") + note(detail)


def heading(text: str, detail: str = "") -> Markup:
    return tag("h2", text) + note(detail)


def note(text: str) -> Markup:
    return tag("p", text, "note") if text else Markup()


def warning(text: str) -> Markup:
    return Markup('<p class="warning" role="alert">{}</p>').format(text) if text else Markup()


def done(text: str) -> Markup:
    return Markup('<p class="done" role="status">{}</p>').format(text) if text else Markup()


def progress(share: float, message: str) -> Markup:
    return Markup('<progress value="{}" aria-label="Progress"></progress>').format(share) + note(message)


def folded(title: str, content: str) -> Markup:
    return tag("details", tag("summary", title) + content)


def preview(document: str, title: str) -> Markup:
    """A whole page, which can run no script."""
    return Markup('<iframe sandbox title="{}" srcdoc="{}"></iframe>').format(title, str(document))


def bullets(items: Iterable[str]) -> Markup:
    return tag("ul", join(tag("li", item) for item in items))


def _cell(cell: str) -> Markup:
    if isinstance(cell, Bar):
        return Markup('<td class="bar" style="--share:{:.1%}">{}</td>').format(min(max(cell.share, 0), 1), cell)
    return tag("td", cell)


def table(content: Table) -> Markup:
    head = tag("thead", tag("tr", join(tag("th", cell) for cell in content.header)))
    rows = (tag("tr", join(map(_cell, row))) for row in content.rows)
    return tag("div", tag("table", head + tag("tbody", join(rows))), "scrolls")


def key(label: str, colour: str, shape: str = "line", opacity: float = 1.0) -> Markup:
    """One entry of a legend. The shape is "line", "thin", "dashes", "band" or "dot"."""
    swatch = Markup('<i class="{}" style="color:{};opacity:{}"></i>').format(shape, colour, opacity)
    return tag("span", swatch + label, "key")


def stroke_key(label: str, colour: str, width: float, dash: Iterable[int]) -> Markup:
    line = Markup(
        '<svg width="34" height="8"><path d="M0 4h34" stroke="{}" stroke-width="{}" stroke-dasharray="{}"/></svg> '
    )
    return tag("span", line.format(colour, width, " ".join(map(str, dash)) or "none") + label, "key")


def band_keys(target: str = "Target") -> Markup:
    return (
        key("The mean (95%)", MODELS[0], "band", MEAN_OPACITY + RUN_OPACITY)
        + key("A single run (95%)", MODELS[0], "band", RUN_OPACITY)
        + key(target, TARGET, "dashes")
    )


def keys(plot: Plot) -> Markup:
    shapes = {"dots": "dot", "band": "band", "boxes": "band"}
    return join(
        key(each.name, each.colour, shapes[each.kind], each.opacity)
        if each.kind in shapes
        else stroke_key(each.name, each.colour, each.size, each.dashes)
        for each in plot.keys
    )


def words(card: Card, name: str = "h2", css: str = "") -> Markup:
    """What comes before a card's plots. Its sentence gets this tag and class."""
    return tag(name, card.sentence, css) + join(map(note, card.details)) + join(map(warning, card.cautions))


def rest(card: Card) -> Markup:
    """What comes after them."""
    return (table(card.table) if card.table else Markup()) + note(" ".join(card.notes))


def literal(text: str) -> str:
    """For labels that Bokeh draws, which would otherwise take ``$$...$$`` and the like for mathematics."""
    return re.sub(r"([$\\])", "\\1\u200b", text)


def shortened(text: str, most: int) -> str:
    return literal(text if len(text) <= most else text[: most - 1] + "…")
