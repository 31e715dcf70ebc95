"""Far cells, simplified: merged meshes in the middle distance, and beyond it a point for each house or few."""
