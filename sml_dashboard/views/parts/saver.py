"""Handing a file to the browser. Panel's download button always saves something, even when it should not."""

import base64

import panel as pn
from bokeh.models import CustomJS, Div

_SAVE = """
if (!cb_obj.tags.length) return
const [name, data] = cb_obj.tags
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))]))
link.download = name
link.click()
setTimeout(() => URL.revokeObjectURL(link.href), 60000)
"""


class Saver(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._carrier, self._sent = Div(visible=False), 0
        self._carrier.js_on_change("tags", CustomJS(code=_SAVE))

    def send(self, name: str, content: bytes) -> None:
        self._sent += 1  # so that the same file can be saved twice
        self._carrier.tags = [name, base64.b64encode(content).decode(), self._sent]

    def __panel__(self) -> pn.pane.Bokeh:
        return pn.pane.Bokeh(self._carrier, margin=0)
