"""Panel, HoloViews and Bokeh: a module for each tab, and no mathematics."""
