"""What is optimised: constraints, encodings, risk measures and objectives make a Problem."""
