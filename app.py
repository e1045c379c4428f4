"""panel serve app.py --address 127.0.0.1 [--args MODEL... --data-dir DIR --public-url URL]"""

import sys

from sml_dashboard.server.serving import panel_page

panel_page(sys.argv[1:]).servable(title="SML Dashboard")
