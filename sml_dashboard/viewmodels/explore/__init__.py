"""The state and wording of the Explore tab."""
