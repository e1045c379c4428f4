"""``python -m sml_dashboard`` is the ``sml-dashboard`` command."""

from .cli import main

if __name__ == "__main__":
    main()
