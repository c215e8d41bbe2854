"""The manual as a site: `make docs`."""

project = "qtrajfw"
html_title = "qtrajfw"
html_theme = "furo"
html_show_copyright = False
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
exclude_patterns = ["_build"]
nitpicky = True
smartquotes = False  # it would turn the dashes of an option into one
