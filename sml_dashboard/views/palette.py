"""Okabe and Ito's colour-blind-safe colours, each with one meaning."""

MODELS = ("#0072B2", "#E69F00", "#CC79A7")
"""The emulators on show, in order."""
TARGET = "#009E73"
INK = "#1d2733"
"""Simulator runs, and where the sliders stand."""
MUTED = "#55626f"
"""Lines of reference."""
GRID = "#e3e7ec"
