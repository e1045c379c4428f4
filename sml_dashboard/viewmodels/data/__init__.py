"""The state and wording of the Data tab."""
