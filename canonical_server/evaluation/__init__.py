"""Running terms, generating values, and testing a statement on them."""
