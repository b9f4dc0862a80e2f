"""From the tokens of an equation to its terms: first `items`, then `parts`, then the `grammar`."""
