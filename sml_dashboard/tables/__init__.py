"""Users' tables, in steps: `files` and `frames` make a `Table`, `recognising` gives it a row for each run, `columns`
finds the study that it implies, and `runs` checks it against a study."""
