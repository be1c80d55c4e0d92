"""From a term or a script to the text that a person would write."""
