"""Tables, connections and schema upgrades, the same on SQLite and PostgreSQL."""
