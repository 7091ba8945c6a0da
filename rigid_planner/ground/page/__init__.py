"""The live map page, and the playback of a journal on it."""
