# Run-wide settings; README.md in this folder explains them.
studies: config/studies
results: results
trials: 1000000
seed: 1
chunk_seconds: 10
