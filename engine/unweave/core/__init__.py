"""What all the engine rests on: errors, progress, threads and the cache."""
