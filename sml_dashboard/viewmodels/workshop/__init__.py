"""The state and wording of the Workshop tab."""
