"""What the tabs' Bokeh and HoloViews plots share."""
