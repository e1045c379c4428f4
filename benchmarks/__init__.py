"""Every measured figure in the docs. `make bench` runs them all; `make bench ARGS=speed` runs one part."""
