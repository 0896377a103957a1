"""Edges in two dimensions, many samples, and what a large campaign costs."""
