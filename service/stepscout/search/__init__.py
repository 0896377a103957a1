"""The mathematics: no database, HTTP, clock or global random state."""
