"""Buttons, boxes and switches in the app's style."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn

from ...api.emulator import Emulator
from ...viewmodels.elicit.form import Form
from . import markup
from .background import in_background
from .layout import stylesheet
from .number_box import NumberBox
from .saver import Saver
from .text import Text


def widget(kind: Any, label: str, *, hide_label: bool = False, **options: Any) -> Any:
    """A widget in the app's style. Use only kinds that show their label and options as text.

    A hidden label is still read out by a screen reader.
    """
    options["css_classes"] = [*options.get("css_classes", ()), *(["unlabelled"] if hide_label else [])]
    return kind(label=markup.literal(label), stylesheets=[stylesheet("widgets")], **options)


def button(label: str, action: Callable[[], Any], *, primary: bool = False, **options: Any) -> pn.widgets.Button:
    options = {"align": "end", "color": "primary" if primary else "default"} | options
    control = widget(pn.widgets.Button, label, **options)
    control.on_click(
        lambda _: pn.state.execute(action, schedule=False) if asyncio.iscoroutinefunction(action) else action()
    )
    return control


def download(label: str, filename: str, content: Callable[[], str], *, primary: bool = False) -> pn.Row:
    """A button that saves a file, or says beside itself why it cannot."""

    async def fetch() -> None:
        with status.reporting():
            text = await in_background(content)
            # The byte-order mark tells Excel that a CSV file is UTF-8.
            data = text.encode("utf-8-sig" if filename.endswith(".csv") else "utf-8")
            document.add_next_tick_callback(partial(saver.send, filename, data))

    document = pn.state.curdoc
    status, saver = Text(sizing_mode=None, max_width=420), Saver()
    return pn.Row(button(label, fetch, primary=primary), saver, status, align="end")


def number_box(label: str, value: float | None, **options: Any) -> NumberBox:
    return widget(NumberBox, label, value=value, **options)


def linked(kind: Any, label: str, owner: Any, name: str, **options: Any) -> Any:
    """A widget that sets one parameter of a view model, and follows it."""
    control = widget(kind, label, value=getattr(owner, name), **options)
    control.param.watch(lambda event: setattr(owner, name, event.new), "value")
    owner.param.watch(lambda event: setattr(control, "value", event.new), name)
    return control


def drafted(kind: Any, label: str, form: Form, name: str, **options: Any) -> Any:
    """A `linked` box of a form, whose draft hears of every key pressed."""
    control = linked(kind, label, form, name, **options)
    control.param.watch(lambda event: form.typing(name, event.new), "typing" if kind is NumberBox else "value_input")
    return control


def field(kind: Any, label: str, holder: Any, key: Any, width: int = 125, **options: Any) -> Any:
    """A widget that edits one entry of a draft."""
    control = widget(kind, label, value=holder[key], width=width, **options)
    control.param.watch(lambda event: holder.__setitem__(key, event.new), "value")
    return control


def switch(owner: Any, name: str, options: dict[str, Any], **layout: Any) -> pn.widgets.RadioButtonGroup:
    return linked(pn.widgets.RadioButtonGroup, "", owner, name, options=options, **{"align": "end"} | layout)


def numbered(titles: Sequence[str]) -> dict[str, int]:
    """Options for choosing by position. Titles that are the same are told apart by a number."""
    return {title if titles.count(title) == 1 else f"{k + 1}. {title}": k for k, title in enumerate(titles)}


def output_switch(owner: Any, name: str, emulator: Emulator, width: int = 340, **layout: Any) -> Any:
    options = numbered([each.study.output.title for each in emulator.each])
    return linked(pn.widgets.Select, "Output", owner, name, options=options, width=width, **layout)


def confirming(label: str, action: Callable[[], object]) -> pn.Row:
    """A button for what cannot be undone: it asks first."""

    def ask(asking: bool) -> None:
        first.visible, yes.visible, no.visible = not asking, asking, asking

    def confirmed() -> None:
        ask(False)
        action()

    first, no = button(label, lambda: ask(True)), button("Keep it", lambda: ask(False), visible=False)
    yes = button(f"Yes, {label.lower()}", confirmed, primary=True, visible=False)
    return pn.Row(first, yes, no, align="end")
