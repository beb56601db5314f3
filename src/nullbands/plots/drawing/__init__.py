"""Drawing helpers that the plots share."""
