"""What passes between a UAV and the server, and how each reading gets across exactly once."""
