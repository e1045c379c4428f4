"""Users' tables, in steps: `files` and `frames` make a `Table`, `shapes` gives it a row for each run, `columns` finds
the study that it implies, and `runs` checks it against a study."""
