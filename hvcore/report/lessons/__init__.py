"""The lessons: their words, their controls and scenes, and all of them as one file."""
