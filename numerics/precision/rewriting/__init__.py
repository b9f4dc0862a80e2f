"""Better ways to write a formula: rules propose them, trials choose, and the judge proves."""
