"""The multilevel, heteroscedastic Gaussian process: its parts, its fitting and its predictions."""
