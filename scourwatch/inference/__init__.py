"""The Bayesian network of scour errors, and its two engines."""
