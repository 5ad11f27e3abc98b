"""Files to model and back. The quirks of each format end here."""
