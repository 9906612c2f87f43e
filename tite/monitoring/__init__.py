"""A live trial: read its patient file, and apply a rule."""
