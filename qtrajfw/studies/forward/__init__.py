"""The forward model: from settings to predictions, by direct runs or through an emulator."""
