"""The state and wording of the Elicit tab."""
