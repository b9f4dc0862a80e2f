"""Three studies of precision, each on traced rays."""
