"""panel serve app.py --address 127.0.0.1 [--args MODEL...]"""

import sys

from sml_dashboard.views.server import page_for

page_for(sys.argv[1:]).servable(title="SML Dashboard")
