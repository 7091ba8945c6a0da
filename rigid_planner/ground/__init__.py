"""What people see: summaries, pictures, the map page, ground stations and exports."""
