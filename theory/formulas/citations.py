"""How formulas cite the papers."""

URSIN = "Ursin, Tygel and Iversen"
VANELLE = "Vanelle and Gajewski"
ALANBOORI = "Al-Anboori, van der Baan and Kendall"
COVA = "Cova and Innanen"
