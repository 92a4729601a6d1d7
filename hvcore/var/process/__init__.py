"""Known systems: their matrices and noise, simulation, and exact population quantities. No data comes in."""
