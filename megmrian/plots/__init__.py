"""Pictures of results with matplotlib, and their display in a notebook. Import them late."""
