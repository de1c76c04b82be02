"""What is searched: energies, gradients and vector fields."""
