"""The state and wording of the Decide tab."""
