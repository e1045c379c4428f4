"""A fitted surface, and the presets that fit one to a study's runs."""
