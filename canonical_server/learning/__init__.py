"""What each move of a search is worth."""
