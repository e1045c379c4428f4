"""The state and wording of the Diagnostics tab."""
