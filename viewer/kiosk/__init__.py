"""The exhibit that a visitor works with one finger, and what keeps it running all day."""
