"""Learning from the record of one real run, by approximate Bayesian computation (ABC)."""
