"""The test model and the experiment of NIP-wave tomography for Vp and Vs."""
