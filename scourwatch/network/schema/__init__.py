"""What a network file may say: one module for each kind of table."""
