"""What a rig or a person can do to a session. Each operation is one transaction."""
