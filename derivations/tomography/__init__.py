"""Only a public name for the test model in `hodochrone.derivations.experiments.tomography`."""
