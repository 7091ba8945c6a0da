"""Flight logs in, and the mission journal out."""
