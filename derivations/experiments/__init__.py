"""What an experiment reports, and the experiments that belong to no one paper."""
