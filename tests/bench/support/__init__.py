"""What the benchmarks share. Each module in the folder above is one benchmark."""
