"""Named physical quantities, their units, and the worksheet that a derivation declares them on."""
