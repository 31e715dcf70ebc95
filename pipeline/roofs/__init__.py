"""Roofs: the straight skeleton, the styles laid over it, and what stands on them."""
