"""Everything that a user may pass, turned into checked numbers."""
