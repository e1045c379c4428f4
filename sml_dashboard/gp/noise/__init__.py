"""How single runs scatter about the mean: replicates, regimes, their mixtures, and runs that were cut off."""
