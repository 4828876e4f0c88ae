"""The figures of the paper, and two of ours. `mixphase figures` draws them."""

# Here rather than beside the recipes, so that the command's --help imports nothing heavy.
FIGURES = {
    "relaxation": "the paper's figure 1: the mean of S in time",
    "variance": "figure 2: the variance of S against TKE",
    "tke": "figure 3: fraction and liquid against TKE",
    "radius_noise": "figure 4: fraction and liquid against the noise in the radius",
    "square_root": "figure 5: the square root of a normal variable",
    "histograms": "the six distributions over the histogram of the parent system",
    "error_map": "each distribution's error against the parent system",
}

# The paper gives neither. With these, its gamma fraction peaks at the TKE where it says.
DISSIPATION = 0.005  # m² s⁻³
MIXING_LENGTH = 300.0  # m
