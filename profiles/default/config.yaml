# A laptop or one node. Snakemake reads this profile by itself.
cores: all
nolock: true  # The workflow locks the results folder itself, in a way that a killed run undoes.
rerun-incomplete: true
keep-going: true  # One study's failure leaves the others, and the report, to finish.
scheduler: greedy  # Every job takes one core, so a solver has nothing to improve.
