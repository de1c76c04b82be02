"""One search: its settings, the loop, step rules, subspace updates, spectra and outcomes."""
