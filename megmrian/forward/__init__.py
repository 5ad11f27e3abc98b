"""Coils, spheres, lead fields and whitening: the only layer that knows the physics."""
