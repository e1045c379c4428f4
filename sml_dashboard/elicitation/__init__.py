"""From what experts say to distributions: families, fitting and pooling."""
