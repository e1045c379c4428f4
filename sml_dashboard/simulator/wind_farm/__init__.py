"""An offshore wind farm as a point process: an independent model in the style of the Athena simulator."""
