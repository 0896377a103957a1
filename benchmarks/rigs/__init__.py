"""Rigs that travel, lag and stick: the tables of docs/accuracy.md."""
