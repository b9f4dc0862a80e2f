"""What can be checked with no claims: `premises` are sought, then `slips`, and `dimensions`."""
