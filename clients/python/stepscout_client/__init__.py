"""Talk to a Stepscout server from an instrument PC."""
