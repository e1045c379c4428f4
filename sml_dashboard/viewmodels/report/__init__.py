"""The state and wording of the Report tab."""
