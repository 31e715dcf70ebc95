"""What makes a town an exhibit: years, alternatives, places and the tour."""
