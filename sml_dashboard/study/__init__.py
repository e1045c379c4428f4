"""What users mean: variables, outputs, runs, stated judgements and decisions. Types only."""
