"""Plain frozen data in SI units, shared by every layer."""
