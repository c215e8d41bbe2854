"""From Hydra's overrides to checked, typed settings."""
