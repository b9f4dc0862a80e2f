"""Signal processing that the wavefield methods share. Time runs along the last axis."""
