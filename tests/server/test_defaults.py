import bokeh.models
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import Line, LinearAxis, Plot

from sml_dashboard.server.defaults import remember_defaults

remember_defaults()


def test_a_remembered_default_is_the_one_that_bokeh_works_out():
    compared = 0
    for name in ("Line", "Text", "Scatter", "Plot", "LinearAxis", "LogAxis", "Slider", "Column", "Row", "Span"):
        for model in [getattr(bokeh.models, name)() for _ in range(2)]:
            for descriptor in (each for each in model.descriptors() if isinstance(each, PropertyDescriptor)):
                if isinstance(own := descriptor.instance_default(model), str | int | float | None):
                    assert getattr(model, descriptor.name) == own, (name, descriptor.name)
                    compared += 1
    assert compared > 500


def test_models_share_no_list_and_no_part():
    first, second = Plot(), Plot()
    first.tags.append("own")
    first.toolbar.logo = None
    assert second.tags == []
    assert second.toolbar.logo == "normal"


def test_a_theme_overrides_a_default_for_its_own_models_alone():
    before, themed = LinearAxis().major_tick_out, LinearAxis()
    themed.apply_theme({"major_tick_out": before + 7})
    assert themed.major_tick_out == before + 7
    assert LinearAxis().major_tick_out == before
    line = Line()
    line.apply_theme({"line_dash_offset": 3})
    assert (line.line_dash_offset, Line().line_dash_offset) == (3, 0)
