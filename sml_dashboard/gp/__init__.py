"""Gaussian processes: kernels, likelihood and posterior. Arrays in, arrays out."""
