"""A formula as scalar steps: the one form that is evaluated, differentiated and printed."""
