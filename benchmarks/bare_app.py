"""The floor for slider-to-paint: one slider and one text."""

import panel as pn

slider, text = (
    pn.widgets.FloatSlider(start=0.1, end=5, step=0.01, value=2.55),
    pn.pane.HTML('<p class="answer">Start</p>'),
)
slider.param.watch(lambda event: setattr(text, "object", f'<p class="answer">{event.new}</p>'), "value")
pn.Column(slider, text).servable()
