"""The state and wording of the Sensitivity tab."""
