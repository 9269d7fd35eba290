# snakemake --profile profiles/slurm, or vlcnoma run STUDY… -- --profile slurm
# Each chunk asks for the memory and time that its cost calls for, and more at each retry.
executor: slurm
jobs: 200
retries: 2
latency-wait: 60
local-cores: 2  # Merges, checks and figures run where Snakemake does.
config:
  chunk_seconds: 600
# default-resources:
#   slurm_partition: PARTITION
#   slurm_account: ACCOUNT
