"""From tables with resolved roles to `Predictions`. Nothing is guessed here."""
