"""The system that generates the data, and what follows from it without any sample."""
