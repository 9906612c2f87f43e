"""A live trial's verdict, for the terminal and the safety board."""
