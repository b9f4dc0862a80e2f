"""LaTeX manuscripts and the claims about them. TeX itself is never run."""
