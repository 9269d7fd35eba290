# A laptop or one node. Snakemake reads this profile by itself, and lets it override any other.
# So it does not set `cores`; the workflow takes all of them unless it is told a number.
nolock: true  # The workflow locks the results folder itself, in a way that a killed run undoes.
rerun-incomplete: true
keep-going: true  # One study's failure leaves the others, and the report, to finish.
scheduler: greedy  # Every job takes one core, so a solver has nothing to improve.
