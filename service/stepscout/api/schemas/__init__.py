"""Request bodies. The replies are in `stepscout.sessions.documents`."""
