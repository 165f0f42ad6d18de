"""RED and the baselines, behind one protocol."""
