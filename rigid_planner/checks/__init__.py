"""What would go wrong with a mission, found before it flies. Nothing here commands an aircraft."""
