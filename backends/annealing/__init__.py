"""What annealers share: quadratic models, embedding, samplers for dry runs, and reading chains."""
