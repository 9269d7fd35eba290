# A laptop or one node. Snakemake reads this profile by itself.
cores: all
rerun-incomplete: true
keep-going: true  # One study's failure leaves the others, and the report, to finish.
scheduler: greedy  # Every job takes one core, so a solver has nothing to improve.
