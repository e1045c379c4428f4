"""Users' tables, study and model files. Nothing else in the package opens a file of theirs."""
