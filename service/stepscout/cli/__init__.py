"""The `stepscout` command. Commands import the server lazily, to start quickly."""
