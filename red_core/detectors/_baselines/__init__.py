"""The detectors that RED is compared with. `registry.BASELINES` lists them."""
