"""What each kind of error weighs. benchmarks/calibrate.py writes this file."""

# Of the posterior variance, by method. Any other takes that of "".
OVERLAP = {
    "": 3.4,
    "spatial": 5.0,
    "studio": 2.0,
    "song": 3.4,
    "room": 2.4,
    "hall": 5.7,
    "moving": 3.2,
    "turns": 3.7,
    "harmonic": 5.2,
    "periodic": 3.2,
}
OTHERS = {
    "residual": 0.55,
    "noise": 1.7,
    "doubtful": 0.39,
    "unsuited": 0.44,
}
