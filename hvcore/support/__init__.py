"""What every part needs, and no statistics: errors, progress, processes, threads and compilation."""
